import { raiseAlert } from '../../ledger/alerts.js';
import { currentAttempt } from '../../ledger/attempt.js';
import type { BatchRef } from '../../ledger/batch.js';
import { storable, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

export async function failBatch({ db }: Services, { batch, cause }: BatchRef & { cause: string }): Promise<void> {
  await db.transaction((tx) => markFailed(tx, { batch, workflowId: currentAttempt().workflowId, cause }));
}

export async function markFailed(
  tx: Transaction,
  { batch, workflowId, cause }: BatchRef & { workflowId: string; cause: string },
): Promise<void> {
  const error = storable(cause);
  const changed = await tx.run(sql`
    update batches set status = 'failed', error = ${error}, finished_at = now()
    where id = ${batch} and workflow_id = ${workflowId} and status in ('queued', 'running')`);
  if (changed === 0) return;
  // A cause that no attempt reported, such as a cancellation, still belongs in the log of failures.
  await tx.run(sql`
    insert into attempts (run_id, activity_id, attempt, workflow_id, batch_id, stage, activity, started_at, ended_at, error)
    select ${workflowId}, 'workflow', 1, ${workflowId}, ${batch}, 'workflow', 'workflow', now(), now(), ${error}
    where not exists (select from attempts where batch_id = ${batch} and workflow_id = ${workflowId} and error = ${error})
    on conflict do nothing`);
  await raiseAlert(
    tx,
    `failed ${workflowId}`,
    `Batch ${batch} failed: ${error} Finish it with: spinmill retry ${batch}`,
  );
}
