import { activeBatches, describeWorkflow } from '../activities/control/reconcile.js';
import type { TemporalAccess } from '../activities/services.js';
import { column, type Database } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { isDeadWorker } from './connection-budget.js';

const started = 2;

/** Fails the activities of workers that died on this machine, so that they retry now, not after a heartbeat time-out. */
export async function reclaimFromDeadWorkers(db: Database, { client }: TemporalAccess): Promise<void> {
  const busy = await column<string>(
    db,
    sql`select distinct workflow_id from attempts where ended_at is null and started_at > now() - interval '12 hours'`,
  );
  for (const workflowId of new Set([...busy, ...(await activeBatches(db)).map((batch) => batch.workflowId)])) {
    const workflow = await describeWorkflow(client, workflowId);
    if (workflow?.status.name !== 'RUNNING') {
      await db.run(sql`
        update attempts set ended_at = now(), error = 'Its workflow ended or was lost before this attempt reported.'
        where workflow_id = ${workflowId} and ended_at is null and started_at < now() - interval '1 minute'`);
      continue;
    }
    for (const { activityId, state, lastWorkerIdentity } of workflow.raw.pendingActivities ?? []) {
      if (!activityId || state !== started || !isDeadWorker(lastWorkerIdentity ?? '')) continue;
      const died = new Error(`The worker ${lastWorkerIdentity} died.`);
      // Another worker, or the time-out, may have got there first.
      await client.activity.fail({ workflowId, activityId }, died).catch(() => {});
    }
  }
}
