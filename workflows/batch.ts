import {
  CancellationScope,
  condition,
  defineSignal,
  isCancellation,
  patched,
  rootCause,
  setHandler,
} from '@temporalio/workflow';
import type { BatchInput, LockSignal } from '../activities/control/start-workflow.js';
import type { BatchRef } from '../ledger/batch.js';
import { type Outcome, runStages } from './batch-stages.js';
import { runFirstStages } from './first-release.js';
import { bookkeeping, nextPause, notice } from './policies.js';
import { progressOf, type ShowProgress } from './progress.js';

export interface BatchResult extends BatchRef, Outcome {}

const lockSignal: LockSignal = 'yourTurn';

export const ingestBatch = (input: BatchInput): Promise<BatchResult> => runBatch(input);

// The same stages: these differ in what `load` finds to do, and have names of their own for the Temporal UI.
export const replayRejects = (input: BatchInput): Promise<BatchResult> => runBatch(input);
export const reprocessDays = (input: BatchInput): Promise<BatchResult> => runBatch(input);
export const restateDays = (input: BatchInput): Promise<BatchResult> => runBatch(input);
export const undoBatch = (input: BatchInput): Promise<BatchResult> => runBatch(input);
export const rebuildOutputs = (input: BatchInput): Promise<BatchResult> => runBatch(input);

export async function runBatch(input: BatchInput, stages?: typeof runStages): Promise<BatchResult> {
  const { batch, routes } = input;
  const show = progressOf({ batch });
  try {
    await waitForLock(input, show);
    const { status, ...counts } = await (stages ?? (patched('parts') ? runStages : runFirstStages))(input, show);
    if (status === 'held') await sendAlerts(routes.home);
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

async function waitForLock({ batch }: BatchInput, show: ShowProgress): Promise<void> {
  let called = false;
  setHandler(defineSignal(lockSignal), () => {
    called = true;
  });
  for (let pauseMs = 100; ; pauseMs = nextPause(pauseMs)) {
    called = false;
    const ahead = await bookkeeping({ summary: 'Wait for earlier batches' }).takeTurn({ batch });
    if (ahead === null) return;
    show(`waiting for batch ${ahead}`);
    await condition(() => called, pauseMs);
  }
}

/** An alert that can't be sent is in the log of failures, and fails nothing else. */
export async function sendAlerts(homeQueue: string): Promise<void> {
  await notice({ summary: 'Send alerts', taskQueue: homeQueue })
    .sendAlerts()
    .catch(() => {});
}
