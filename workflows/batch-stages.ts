import type { BatchInput } from '../activities/control/start-workflow.js';
import type { Published } from '../activities/publish/publish.js';
import type { Counts } from '../ledger/batch.js';
import { work } from './policies.js';
import type { ShowProgress } from './progress.js';
import { together } from './together.js';

export interface Outcome extends Counts {
  status: 'completed' | 'held';
}

/** load ► clean ► validate ► enrich ► analyse ► post-analyse */
export async function runStages(input: BatchInput, show: ShowProgress): Promise<Outcome> {
  const { batch, attempts, routes } = input;
  const step = (summary: string, taskQueue = routes.archive): ReturnType<typeof work> =>
    work(attempts, { summary, taskQueue });

  show('load');
  const { slices, published } = await step('Find the files and cut them into slices', routes.input).load({ batch });
  if (!published) {
    show('clean', { slices: slices.length });
    await together(
      slices.map(
        (feed, index) => () =>
          step(`${feed}, slice ${index + 1} of ${slices.length}`).clean({ batch, slice: index + 1 }),
      ),
    );

    show('validate');
    const { read, rejected, held, tasks } = await step('Apply the rules and find the duplicates').validate({ batch });
    if (held) return { status: 'held', ...(await step('Too many rejects: hold the batch').hold({ batch })) };

    show('enrich', { read, rejected });
    await together(tasks.map((summary, index) => () => step(summary).enrich({ batch, task: index + 1 })));
  }
  const { refresh, ...counts } = await step('Check the counts and publish').publish({ batch });
  show('analyse', counts);
  await refreshDerived(input, refresh, show);
  await complete(input);
  return { status: 'completed', ...counts };
}

/** What needs no report runs beside the reports, so that Postgres has work while DuckDB does. */
export async function refreshDerived(
  { batch, attempts, routes }: BatchInput,
  refresh: Published['refresh'],
  show: ShowProgress,
): Promise<void> {
  const step = (summary: string): ReturnType<typeof work> => work(attempts, { summary, taskQueue: routes.archive });
  const output = (summary: string): ReturnType<typeof work> => work(attempts, { summary, taskQueue: routes.output });
  await together([
    () => step('Copy the plays to the star schema').writeStar({ batch }),
    async () => {
      await together(refresh.map((task) => () => step(task.rollup).analyse({ batch, ...task })));
      show('post-analyse');
      // The lake's halves start alone, so that two workers take one each.
      await together([
        () => output("Write the lake's plays and views").writeLakeFacts({ batch }),
        async () => {
          await output("Write the lake's star").writeLake({ batch });
          await output('Export the reports').writeReports({ batch });
        },
      ]);
    },
    () => output('Export the accepted and rejected records').writeRecords({ batch }),
  ]);
}

export function complete({ batch, attempts, routes }: BatchInput): Promise<void> {
  return work(attempts, { summary: 'Apply retention and complete the batch', taskQueue: routes.output }).finish({
    batch,
  });
}
