import type { WorkflowExecutionDescription } from '@temporalio/client';
import { markFailed } from '../activities/control/outcome.js';
import { activeBatches, describeWorkflow } from '../activities/control/reconcile.js';
import { startBatchWorkflow } from '../activities/control/start-workflow.js';
import type { Batch } from '../ledger/batch.js';
import { servedQueues } from '../workers/connection-budget.js';
import { requeue } from './requeue.js';
import { applySchedules, runningTicks } from './schedules.js';
import type { Session } from './session.js';

// Some work can be done only by the workers of the home that started it. A home may be gone for good, as that of a
// container without a volume is, and its work would then hold up everyone else's for ever.

/** Long enough for a home to be restarted. */
const restartMs = 30_000;
const cause = 'The home that started it has no worker any more.';
const scheduled = 1;

/** Ends the ticks that wait for a home with no worker, points the schedules at this one, and makes up for them. */
export async function takeOverTicks(session: Session): Promise<void> {
  const { client } = await session.temporal();
  for (const { workflowId, schedule } of await runningTicks(session)) {
    const handle = client.workflow.getHandle(workflowId);
    const { history } = await client.workflowService.getWorkflowExecutionHistory({
      namespace: client.options.namespace,
      execution: { workflowId },
      maximumPageSize: 1,
    });
    const input = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.input?.payloads?.[0]?.data;
    if (!input || !(await isLost(session, JSON.parse(Buffer.from(input).toString()).homeQueue))) continue;
    if ((await activeBatches(session.db)).some((batch) => batch.workflowId === workflowId)) continue;
    if ((await handle.describe()).status.name !== 'RUNNING') continue;
    await applySchedules(session);
    await handle.terminate('Its home has no worker. Another home has taken over the schedule.');
    if (!(await schedule.describe()).state.paused) await schedule.trigger('BUFFER_ONE');
    (await session.log()).warn(
      { workflow: workflowId },
      'A tick was waiting for a home with no worker, and was taken over',
    );
  }
}

/** Moves here the batches that wait for a home with no worker. One whose files can't be reached from here fails. */
export async function takeOverBatches(session: Session, patienceMs = restartMs): Promise<void> {
  const temporal = await session.temporal();
  for (const batch of await activeBatches(session.db)) {
    if (!(await isLost(session, batch.homeQueue))) continue;
    const workflow = await describeWorkflow(temporal.client, batch.workflowId);
    if (!workflow || !hasWaitedFor(workflow, batch.homeQueue, patienceMs)) continue;
    if (!isWithinReach(session, batch)) await fail(session, batch);
    else {
      const moved = await requeue(session, batch, { action: 'retry', from: ['queued', 'running'] });
      if (!moved) continue;
      await terminate(session, batch);
      await startBatchWorkflow(temporal, moved);
      (await session.log()).warn(
        { batch: batch.id },
        'A batch was waiting for a home with no worker, and was taken over',
      );
    }
  }
}

/** For an operator who asks to retry or undo the batch, and so need not wait. */
export async function failIfHomeIsLost(session: Session, batch: Batch): Promise<void> {
  const unfinished = batch.status === 'queued' || batch.status === 'running';
  if (unfinished && (await isLost(session, batch.homeQueue))) await fail(session, batch);
}

function isWithinReach({ settings }: Session, { request, places, settings: { archive } }: Batch): boolean {
  const hasOwnFolder = request.kind === 'run' && request.dir !== undefined && !request.dir.startsWith('s3://');
  return !hasOwnFolder && places.archive === undefined && archive === settings.archive;
}

async function fail(session: Session, batch: Batch): Promise<void> {
  await session.db.transaction((tx) => markFailed(tx, { batch: batch.id, workflowId: batch.workflowId, cause }));
  await terminate(session, batch);
}

/** The workflow no longer owns its batch, so nothing is lost if this fails. */
async function terminate(session: Session, { workflowId }: Batch): Promise<void> {
  const { client } = await session.temporal();
  await client.workflow
    .getHandle(workflowId)
    .terminate(cause)
    .catch(() => {});
}

async function isLost({ db, queues }: Session, homeQueue: string | undefined): Promise<boolean> {
  if (!homeQueue || homeQueue === queues.homeQueue) return false;
  const served = await servedQueues(db);
  return !served.includes(homeQueue) && !served.includes(null);
}

function hasWaitedFor({ raw }: WorkflowExecutionDescription, queue: string, patienceMs: number): boolean {
  return (raw.pendingActivities ?? []).some(
    ({ state, scheduledTime, activityOptions }) =>
      state === scheduled &&
      // Older servers don't say which queue.
      (activityOptions?.taskQueue?.name ?? queue) === queue &&
      Date.now() - Number(scheduledTime?.seconds) * 1000 > patienceMs,
  );
}
