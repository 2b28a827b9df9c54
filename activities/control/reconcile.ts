import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { type Batch, batchColumns } from '../../ledger/batch.js';
import type { Database } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { TemporalAccess } from '../services.js';
import { markFailed } from './outcome.js';
import { lockSignal, startBatchWorkflow } from './start-workflow.js';

export function activeBatches(db: Database): Promise<Batch[]> {
  return db.rows(sql`select ${batchColumns} from batches where status in ('queued', 'running') order by id`);
}

/**
 * Gives every unfinished batch a running workflow, or marks it failed if its workflow was ended from outside. It also
 * wakes the batch that is next.
 */
export async function reconcile(db: Database, temporal: TemporalAccess): Promise<void> {
  const active = await activeBatches(db);
  const next = active.every(({ status }) => status === 'queued') ? active[0] : undefined;
  for (const batch of active) {
    const workflow = await describeWorkflow(temporal.client, batch.workflowId);
    if (!workflow) await startBatchWorkflow(temporal, batch);
    else if (workflow.status.name !== 'RUNNING') {
      const cause = `Its workflow ended as ${workflow.status.name.toLowerCase().replace('_', ' ')} before the batch did.`;
      await db.transaction((tx) => markFailed(tx, { batch: batch.id, workflowId: batch.workflowId, cause }));
    } else if (batch === next && isAsleep(workflow)) {
      await temporal.client.workflow.getHandle(batch.workflowId).signal(lockSignal);
    }
  }
}

function isAsleep({ raw }: WorkflowExecutionDescription): boolean {
  return !raw.pendingWorkflowTask && !raw.pendingActivities?.length;
}

export async function describeWorkflow(client: Client, id: string): Promise<WorkflowExecutionDescription | undefined> {
  try {
    return await client.workflow.getHandle(id).describe();
  } catch (error) {
    if ((error as Error).name === 'WorkflowNotFoundError') return undefined;
    throw error;
  }
}
