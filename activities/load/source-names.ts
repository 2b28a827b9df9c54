import type { Batch } from '../../ledger/batch.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { storable, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { FileToClean } from './slices.js';

const mostNames = 300;

/** Notes the names in each source's files, for validate to compare. A download is no regular delivery, so it is left out. */
export async function noteSourceNames(
  tx: Transaction,
  { id, request }: Batch,
  files: readonly FileToClean[],
): Promise<void> {
  if (request.kind === 'run' && request.imported) return;
  const declared = files.filter(({ origin }) => origin !== undefined);
  for (const [source, own] of groupedBy(declared, ({ feed }) => feed)) {
    const names = new Set(own.flatMap(({ parts }) => parts.flatMap((part) => part.names)));
    // Whether a list has a second item is no change of layout.
    const kept = [...names]
      .filter((name) => !/\[[1-9]\d*\]/.test(name))
      .sort()
      .slice(0, mostNames)
      .map(storable);
    await tx.run(sql`insert into source_fields (source, batch_id, names) values (${source}, ${id}, ${kept})`);
  }
}
