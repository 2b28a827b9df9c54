import { currentAttempt } from '../../ledger/attempt.js';
import { type BatchRef, findBatch } from '../../ledger/batch.js';
import { shutOutSteps } from '../../ledger/step.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { column, lockUntilCommit } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { reconcile } from './reconcile.js';

/**
 * Batches run one at a time, oldest first, so each sees the lookups and records of all before it.
 * Returns the batch to wait for, or null once this one has the batch lock.
 */
export async function takeTurn({ db, temporal }: Services, { batch: id }: BatchRef): Promise<number | null> {
  const tryToTake = (): Promise<number | null> =>
    db.transaction(async (tx) => {
      await lockUntilCommit(tx, 'turn');
      const batch = await findBatch(tx, id);
      const own = batch?.workflowId === currentAttempt().workflowId;
      if (own && batch.status === 'running') return null;
      if (!own || batch.status !== 'queued') throw new PermanentError(`Batch ${id} is not waiting for this workflow.`);

      const [first] = await column<number>(
        tx,
        sql`select id from batches where status in ('running', 'queued') order by status = 'running' desc, id limit 1`,
      );
      if (first !== id) return first ?? id;

      await shutOutSteps(tx);
      // Other batches may have run since it last did, so it begins again from its files in the archive.
      await tx.run(sql`delete from steps where batch_id = ${id} and name <> 'claim'`);
      await tx.run(sql`delete from slices where batch_id = ${id}`);
      await tx.run(sql`update batches set status = 'running', started_at = now() where id = ${id}`);
      return null;
    });

  if ((await tryToTake()) === null) return null;
  // The batch ahead may have lost its workflow, and would then never give up the lock.
  await reconcile(db, temporal);
  return tryToTake();
}
