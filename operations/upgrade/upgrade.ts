import type { Resources } from '../../ledger/resources.js';
import { migrate } from '../../storage/postgres/migrate.js';
import { sql } from '../../storage/sql.js';

/** Brings a database up to date, and returns the migrations that this took. `tell` gets a line for each long step. */
export function upgrade(resources: Resources, tell: (line: string) => void): Promise<string[]> {
  const ifUsed = (work: (toParts: typeof import('./to-parts.js')) => Promise<void>) => async (): Promise<void> => {
    if ((await resources.db.rows(sql`select from batches limit 1`)).length > 0)
      await work(await import('./to-parts.js'));
  };
  return migrate(resources.db, {
    // While the earlier release can still open the home.
    '006-parts.sql': ifUsed(({ checkRoom }) => checkRoom(resources)),
    '007-drop-facts.sql': ifUsed(({ moveToParts }) => moveToParts(resources, tell)),
  });
}
