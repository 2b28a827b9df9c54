import { type Batch, type BatchStatus, batchColumns, batchPaths } from '../ledger/batch.js';
import { json, lockUntilCommit } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Session } from './session.js';

/**
 * Gives a batch a new workflow in this home. It keeps its rules and zone, and takes today's locations.
 * Gives nothing if the batch has moved on since it was read.
 */
export function requeue(
  { db, home, settings, queues }: Session,
  { id, request, places, workflowId }: Batch,
  { action, from }: { action: 'retry' | 'release'; from: readonly BatchStatus[] },
): Promise<Batch | undefined> {
  const { inbox, archive, lake, lakeTables, exports, s3, retries, star } = settings;
  const today = { ...batchPaths(home, { request, settings }), dir: places.dir };
  return db.transaction(async (tx) => {
    await lockUntilCommit(tx, 'turn');
    const [batch] = await tx.rows<Batch>(sql`
      update batches
      set status = 'queued', starts = starts + 1, released = released or ${action === 'release'}, error = null, finished_at = null,
        workflow_id = ${`${queues.sharedQueue}-batch-${id}-${action}-`} || starts, home_queue = ${queues.homeQueue},
        settings = settings || ${json({ inbox, archive, lake, lakeTables, exports, s3, retries, star })}, places = ${json(today)}
      where id = ${id} and workflow_id = ${workflowId} and status = any (${from})
      returning ${batchColumns}`);
    return batch;
  });
}
