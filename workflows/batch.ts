import { CancellationScope, isCancellation, rootCause, sleep } from '@temporalio/workflow';
import type { BatchInput } from '../activities/control/start-workflow.js';
import type { BatchRef, Counts } from '../ledger/batch.js';
import { type Prepared, prepare, refresh } from './batch-stages.js';
import { bookkeeping, notice, work } from './policies.js';
import { progressOf, type ShowProgress } from './progress.js';

export interface BatchResult extends BatchRef, Counts {
  status: 'completed' | 'held';
}

export const ingestBatch = (input: BatchInput): Promise<BatchResult> => runBatch(input, prepare);

// The same stages: these differ in what `load` reads, and have names of their own for the Temporal UI.
export const replayRejects = (input: BatchInput): Promise<BatchResult> => runBatch(input, prepare);
export const reprocessDays = (input: BatchInput): Promise<BatchResult> => runBatch(input, prepare);

export function undoBatch(input: BatchInput): Promise<BatchResult> {
  return runBatch(input, async ({ batch, attempts }, show) => {
    show('undo');
    return { status: 'published', ...(await work(attempts, { summary: 'Withdraw the records' }).withdraw({ batch })) };
  });
}

async function runBatch(input: BatchInput, change: typeof prepare): Promise<BatchResult> {
  const { batch, routes } = input;
  const show = progressOf({ batch });
  try {
    await waitForTurn(input, show);
    const prepared: Prepared = await change(input, show);
    const { read, accepted, rejected, duplicates, ignored } = prepared;
    const counts = { read, accepted, rejected, duplicates, ignored };
    if (prepared.status === 'held') await sendAlerts(routes.home);
    else await refresh(input, { ...counts, rollups: prepared.rollups, inMemory: prepared.inMemory }, show);
    const status = prepared.status === 'held' ? 'held' : 'completed';
    show(status, counts);
    return { batch, status, ...counts };
  } catch (error) {
    const cause = isCancellation(error) ? 'Its workflow was cancelled.' : (rootCause(error) ?? String(error));
    await CancellationScope.nonCancellable(async () => {
      show('failed');
      await bookkeeping({ summary: 'Mark the batch failed' }).failBatch({ batch, cause });
      await sendAlerts(routes.home);
    });
    throw error;
  }
}

async function waitForTurn({ batch }: BatchInput, show: ShowProgress): Promise<void> {
  for (let pauseMs = 100; ; pauseMs = Math.min(Math.ceil(pauseMs * 1.2), 60_000)) {
    const ahead = await bookkeeping({ summary: 'Wait for earlier batches' }).takeTurn({ batch });
    if (ahead === null) return;
    show(`waiting for batch ${ahead}`);
    await sleep(pauseMs);
  }
}

/** An alert that can't be sent is in the log of failures, and fails nothing else. */
export async function sendAlerts(homeQueue: string): Promise<void> {
  await notice({ summary: 'Send alerts', taskQueue: homeQueue })
    .sendAlerts()
    .catch(() => {});
}
