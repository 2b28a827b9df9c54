import { setTimeout } from 'node:timers/promises';
import { workflowTaskTimeout } from '../activities/control/start-workflow.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Session } from './session.js';

export type OnStage = (stage: string, lastError: string | undefined) => void;

const outageMs = 60_000;

/** Starts a workflow that is not a batch, and returns its id. */
export async function startWorkflow(session: Session, type: string, name: string, input: object): Promise<string> {
  const [{ client, sharedQueue }] = await Promise.all([session.temporal(), session.ensureWorker()]);
  const workflowId = `${sharedQueue}-${name}-${new Date().toISOString()}`;
  await client.workflow.start(type, { workflowId, taskQueue: sharedQueue, args: [input], workflowTaskTimeout });
  return workflowId;
}

/** Waits for a workflow's result. If it fails, throws its root cause. */
export async function followWorkflow<Result>(session: Session, workflowId: string, onStage?: OnStage): Promise<Result> {
  const { client } = await session.temporal();
  const handle = client.workflow.getHandle(workflowId);
  const newestError = sql`select error from attempts where ended_at > ${new Date()} and error is not null and workflow_id = ${workflowId} order by ended_at desc limit 1`;
  for (let answeredAt = Date.now(); ; await setTimeout(200)) {
    await Promise.race([(await session.ensureWorker())?.ended, undefined]);
    try {
      const { status, memo } = await client.withDeadline(Date.now() + 5000, () => handle.describe());
      if (status.name !== 'RUNNING') break;
      onStage?.(String(memo?.stage ?? 'running'), (await column<string>(session.db, newestError))[0]);
      answeredAt = Date.now();
    } catch (error) {
      if (Date.now() - answeredAt > outageMs || (error as Error).name === 'WorkflowNotFoundError') throw error;
    }
  }
  return handle.result().catch((error: Error) => {
    let root = error;
    while (root.cause instanceof Error) root = root.cause;
    throw new Error(root.message);
  });
}
