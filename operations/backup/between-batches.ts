import { setTimeout } from 'node:timers/promises';
import { column, type Database, lockUntilCommit } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

const checksPerHold = 20;

/** Waits until no batch is running, and keeps the next from starting until `work` ends or calls `letGo`. */
export async function betweenBatches<Result>(
  db: Database,
  onWait: (running: number) => void,
  work: (letGo: () => void) => Promise<Result>,
): Promise<Result> {
  let working: Promise<Result> | undefined;
  // The lock is given up now and then, because the running batch may ask for it again.
  while (!working) {
    await db.transaction(async (tx) => {
      await lockUntilCommit(tx, 'turn');
      for (let checks = 0; checks < checksPerHold; checks++, await setTimeout(100)) {
        const [running] = await column<number>(tx, sql`select id from batches where status = 'running'`);
        if (running) onWait(running);
        else {
          return new Promise<void>((letGo) => {
            working = work(letGo);
            working.then(
              () => letGo(),
              () => letGo(),
            );
          });
        }
      }
    });
  }
  return working;
}
