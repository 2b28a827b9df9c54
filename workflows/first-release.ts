import { ActivityFailure, ApplicationFailure, workflowInfo } from '@temporalio/workflow';
import type { BatchInput } from '../activities/control/start-workflow.js';
import type { Counts } from '../ledger/batch.js';
import type { Outcome } from './batch-stages.js';
import { work } from './policies.js';
import type { ShowProgress } from './progress.js';
import { together } from './together.js';

/*
 * The order in which 0.1.0 called its activities, so that its histories replay. None gets far: the upgrade gives each
 * unfinished batch a new workflow, and the old one then fails at its next step.
 */

type Published = Counts & { rollups: string[]; inMemory: string[] };
type Step = (input: object) => Promise<never>;

interface FirstActivities
  extends Record<'clean' | 'applyLookup' | 'findDuplicates' | 'enrich', Step>,
    Record<'analyse' | 'analyseInMemory' | 'writeLake' | 'writeReports' | 'writeRecords' | 'finish', Step> {
  load(input: object): Promise<{ slices: string[]; facts: string[]; published: boolean }>;
  validate(
    input: object,
  ): Promise<{ read: number; rejected: number; held: boolean; lookups: string[]; parts: object[] }>;
  hold(input: object): Promise<Counts>;
  publish(input: object): Promise<Published>;
  withdraw(input: object): Promise<Published>;
}

export async function runFirstStages({ batch, attempts, routes }: BatchInput, show: ShowProgress): Promise<Outcome> {
  const call = work(attempts, { summary: 'Begun by 0.1.0', taskQueue: routes.home }) as unknown as FirstActivities;
  const each = (items: readonly unknown[], step: Step): Promise<void> =>
    together(items.map(() => () => step({ batch })));

  async function prepare(restarts = 0): Promise<Published | Counts> {
    try {
      show('load');
      const { slices, facts, published } = await call.load({ batch });
      if (published) return await call.publish({ batch });
      show('clean');
      await each(slices, call.clean);
      show('validate');
      const validating = call.validate({ batch });
      await together([
        async () => {
          const { held, lookups } = await validating;
          show('enrich');
          if (!held) await each(lookups, call.applyLookup);
        },
        ...facts.map(() => () => call.findDuplicates({ batch })),
      ]);
      const { held, parts } = await validating;
      if (held) return await call.hold({ batch });
      await each(parts, call.enrich);
      return await call.publish({ batch });
    } catch (error) {
      const cause = error instanceof ActivityFailure ? error.cause : undefined;
      if (cause instanceof ApplicationFailure && cause.type === 'StagingLost' && restarts < 8)
        return prepare(restarts + 1);
      throw error;
    }
  }

  const isUndo = workflowInfo().workflowType === 'undoBatch';
  if (isUndo) show('undo');
  const prepared = await (isUndo ? call.withdraw({ batch }) : prepare());
  if (!('rollups' in prepared)) return { status: 'held', ...prepared };
  const { rollups, inMemory, ...counts } = prepared;
  show('analyse');
  await together([
    async () => {
      await together([
        async () => {
          for (const _ of inMemory) await call.analyseInMemory({ batch });
        },
        ...rollups.map(() => () => call.analyse({ batch })),
      ]);
      show('post-analyse');
      await together([() => call.writeLake({ batch }), () => call.writeReports({ batch })]);
    },
    () => call.writeRecords({ batch }),
  ]);
  await call.finish({ batch });
  return { status: 'completed', ...counts };
}
