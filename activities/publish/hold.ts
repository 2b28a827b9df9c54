import { raiseAlert } from '../../ledger/alerts.js';
import { type BatchRef, type Counts, countsOf } from '../../ledger/batch.js';
import type { Change } from '../../ledger/change.js';
import { clearStaging } from '../../ledger/staging.js';
import { resultOf, underLock } from '../../ledger/step.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { writeTallies } from './counts.js';

/** Ends a batch that the quality gate stopped. Its counts and rejects can be read; its records can't. */
export async function hold(services: Services, { batch: id }: BatchRef): Promise<Counts> {
  const alreadyHeld = await services.db.rows(sql`select from batches where id = ${id} and status = 'held'`);
  if (alreadyHeld.length > 0) return countsOf(services.db, id);
  return underLock(services, { batch: id, name: 'hold' }, async (tx, batch) => {
    const { tallies, heldFor } = await resultOf<Change>(tx, id, 'validate');
    await writeTallies(tx, batch, tallies);
    await clearStaging(services, tx, batch.settings, id);
    await tx.run(sql`update batches set status = 'held', error = ${heldFor}, finished_at = now() where id = ${id}`);
    const remedy = `Publish it with: spinmill release ${id}, or drop it with: spinmill undo ${id}`;
    await raiseAlert(tx, `held ${batch.workflowId}`, `Batch ${id} is held: ${heldFor} ${remedy}`);
    return countsOf(tx, id);
  });
}
