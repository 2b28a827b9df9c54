import { sleep } from '@temporalio/workflow';
import type { BatchInput } from '../activities/control/start-workflow.js';
import { type BatchResult, runBatch } from './batch.js';
import { complete, type Outcome, refreshDerived } from './batch-stages.js';
import { bookkeeping, work } from './policies.js';
import type { ShowProgress } from './progress.js';
import { together } from './together.js';

/** A batch, so that it takes the batch lock. Whom it erases is in Postgres, and never in its history. */
export const eraseListeners = (input: BatchInput): Promise<BatchResult> => runBatch(input, erase);

/** One sweep for all the requests that were left for later. */
export async function scheduledErasure({
  homeQueue,
}: {
  homeQueue: string;
}): Promise<BatchResult | { status: 'empty' }> {
  const input = await bookkeeping({ summary: 'Look for requests', taskQueue: homeQueue }).openScheduledErasure();
  return input ? eraseListeners(input) : { status: 'empty' };
}

async function erase(input: BatchInput, show: ShowProgress): Promise<Outcome> {
  const { batch, attempts, routes } = input;
  const step = (summary: string, taskQueue = routes.archive): ReturnType<typeof work> =>
    work(attempts, { summary, taskQueue });
  const numbered = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

  show('erase');
  const { parts, objects } = await step('Find the parts that hold the listeners').openErasure({ batch });
  await together([
    () =>
      together(
        numbered(objects).map(
          (task) => () => step(`Archived files, ${task} of ${objects}`).redactObjects({ batch, task }),
        ),
      ),
    async () => {
      // One by one, since each uses the whole engine, and would keep the archive's activities from their slots.
      for (const task of numbered(parts))
        await step(`Stored records, ${task} of ${parts}`).anonymiseParts({ batch, task });
    },
  ]);
  const refresh = await step('Publish the change').publishErasure({ batch });

  show('analyse');
  await refreshDerived(input, refresh, show);
  for (
    let pauseMs = 500;
    await step('Wait for audience runs').areAudiencesRunning({ batch });
    pauseMs = Math.min(2 * pauseMs, 60_000)
  ) {
    show('waiting for an audience run');
    await sleep(pauseMs);
  }
  show('search');
  await step('Delete what was replaced', routes.home).removeLeftovers({ batch });
  await step('Search every store for the ids', routes.home).searchStores({ batch });
  await complete(input);
  return { status: 'completed', read: 0, accepted: 0, rejected: 0, duplicates: 0, ignored: 0 };
}
