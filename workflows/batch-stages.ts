import { ActivityFailure, ApplicationFailure } from '@temporalio/workflow';
import type { BatchInput } from '../activities/control/start-workflow.js';
import type { Published } from '../activities/publish.js';
import type { Counts } from '../ledger/batch.js';
import { work } from './policies.js';
import type { ShowProgress } from './progress.js';
import { together } from './together.js';

export type Prepared = ({ status: 'published' } & Published) | ({ status: 'held' } & Counts);

const mostRestarts = 8;

/** load ► clean ► validate ► enrich. Starts over if a Postgres crash empties the staging tables. */
export async function prepare(input: BatchInput, show: ShowProgress): Promise<Prepared> {
  for (let restarts = 0; ; restarts++) {
    try {
      return await prepareOnce(input, show);
    } catch (error) {
      const cause = error instanceof ActivityFailure ? error.cause : undefined;
      if (!(cause instanceof ApplicationFailure && cause.type === 'StagingLost') || restarts === mostRestarts)
        throw error;
    }
  }
}

async function prepareOnce({ batch, attempts, routes }: BatchInput, show: ShowProgress): Promise<Prepared> {
  const step = (summary: string, taskQueue?: string): ReturnType<typeof work> => work(attempts, { summary, taskQueue });
  const publish = async (): Promise<Prepared> => ({
    status: 'published',
    ...(await step('Check the counts and publish').publish({ batch })),
  });

  show('load');
  const { slices, facts, published } = await step('Archive the files and cut them into slices', routes.input).load({
    batch,
  });
  if (published) return publish();

  show('clean', { slices: slices.length });
  await together(
    slices.map(
      (feed, index) => () =>
        step(`${feed}, slice ${index + 1} of ${slices.length}`, routes.archive).clean({ batch, slice: index + 1 }),
    ),
  );

  show('validate');
  const validating = step('Apply the rules and write the rejects').validate({ batch });
  await together([
    async () => {
      const { read, rejected, held, lookups } = await validating;
      show('enrich', { read, rejected });
      if (!held) await together(lookups.map((target) => () => step(`Update ${target}`).applyLookup({ batch, target })));
    },
    ...facts.map(
      (target) => () => step(`Duplicates among ${target}`, routes.archive).findDuplicates({ batch, target }),
    ),
  ]);
  const { held, parts } = await validating;
  if (held) return { status: 'held', ...(await step('Too many rejects: hold the batch').hold({ batch })) };
  await together(
    parts.map((part) => () => step(`${part.target}, part ${part.part}`, routes.archive).enrich({ batch, ...part })),
  );
  return publish();
}

/** analyse ► post-analyse. Exporting the records needs no report, so it runs beside them. */
export async function refresh(
  { batch, attempts, routes }: BatchInput,
  published: Published,
  show: ShowProgress,
): Promise<void> {
  const { rollups, inMemory, ...counts } = published;
  const output = (summary: string): ReturnType<typeof work> => work(attempts, { summary, taskQueue: routes.output });
  show('analyse', counts);
  await together([
    async () => {
      await together([
        // One after another, because each takes its own share of memory.
        async () => {
          for (const fact of inMemory) await output(`All reports on ${fact}`).analyseInMemory({ batch, fact });
        },
        ...rollups.map((rollup) => () => work(attempts, { summary: rollup }).analyse({ batch, rollup })),
      ]);
      show('post-analyse');
      await together([
        () => output('Write the lake').writeLake({ batch }),
        () => output('Export the reports').writeReports({ batch }),
      ]);
    },
    () => output('Export the accepted and rejected records').writeRecords({ batch }),
  ]);
  await output('Apply retention and complete the batch').finish({ batch });
}
