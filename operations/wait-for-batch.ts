import { setTimeout } from 'node:timers/promises';
import { activeBatches, describeWorkflow, reconcile } from '../activities/control/reconcile.js';
import type { Batch } from '../ledger/batch.js';
import { errorText } from '../storage/error-text.js';
import { one } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { takeOverBatches } from './lost-homes.js';
import type { Session } from './session.js';

export interface Progress {
  batch: number;
  stage: string;
  slices: number;
  cleaned: number;
  /** The newest failed attempt's. */
  error: string | null;
}

export type OnProgress = (progress: Progress) => void;

const outageMs = 60_000;
const temporalCheckMs = 5000;

/** Follows the batch in Postgres, which stays right through anything that happens to its workflow or to Temporal. */
export async function waitForBatch(
  session: Session,
  { id, workflowId }: Batch,
  onProgress?: OnProgress,
): Promise<void> {
  const { client } = await session.temporal();
  const began = Date.now();
  let bothAnsweredAt = began;
  for (; ; await setTimeout(Math.min(25 + (Date.now() - began) / 100, 500))) {
    const worker = await session.ensureWorker();
    await Promise.race([worker?.ended, undefined]);
    try {
      const { status, ...progress } = await progressOf(session, id, workflowId);
      if (status !== 'queued' && status !== 'running') break;
      onProgress?.(progress);
      if (Date.now() - bothAnsweredAt < temporalCheckMs) continue;
      await client.withDeadline(Date.now() + temporalCheckMs, async () => {
        await describeWorkflow(client, workflowId);
        if (status === 'queued') await takeOverBatches(session);
      });
      bothAnsweredAt = Date.now();
    } catch (error) {
      if (Date.now() - bothAnsweredAt < outageMs) continue;
      throw new Error(
        `A server has not answered for a minute (${errorText(error)}). The next command finishes batch ${id}.`,
      );
    }
  }
  // The workflow has a last step or an alert to see to, and this may be the only worker.
  await client.withDeadline(Date.now() + 15_000, () => client.workflow.getHandle(workflowId).result()).catch(() => {});
}

function progressOf({ db }: Session, id: number, workflowId: string): Promise<Progress & { status: string }> {
  const own = sql`from attempts where batch_id = ${id} and workflow_id = ${workflowId}`;
  return one(
    db,
    sql`
      select
        id as batch, status, coalesce((select stage ${own} and activity not in ('writeRecords', 'writeStar') order by started_at desc limit 1), 'queue') as stage,
        (select count(*) from slices where batch_id = ${id}) as slices,
        (select count(*) from steps where batch_id = ${id} and name like 'clean %') as cleaned,
        (select error ${own} and error is not null order by ended_at desc limit 1) as error
      from batches where id = ${id}`,
  );
}

/** Sees to the batches that a killed command left, so that what this command shows is whole and current. */
export async function finishInterrupted(session: Session, onProgress?: OnProgress): Promise<void> {
  const active = await activeBatches(session.db);
  if (active.length === 0) return;
  const orphans = session.hasWorkers() ? [] : active.filter(({ homeQueue }) => homeQueue === session.queues.homeQueue);
  await reconcile(session.db, await session.temporal());
  for (const batch of orphans) await waitForBatch(session, batch, onProgress);
}
