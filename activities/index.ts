import { currentAttempt } from '../ledger/attempt.js';
import { PermanentError } from '../storage/permanent-error.js';
import { analyse } from './analyse/analyse.js';
import { countPlays } from './audiences/count-plays.js';
import { writeAudiences } from './audiences/files.js';
import { clusterUsers, fitModel } from './audiences/model.js';
import { endAudienceRun, startAudienceRun } from './audiences/run.js';
import { scoreAudiences } from './audiences/score.js';
import type { SliceRef } from './clean/clean.js';
import { sendAlerts } from './control/alerts.js';
import { takeTurn } from './control/batch-lock.js';
import { failBatch } from './control/outcome.js';
import { keepWatch, openScheduledBatch, openScheduledErasure } from './control/scheduled.js';
import { enrich } from './enrich/enrich.js';
import { anonymiseParts } from './erasure/anonymise.js';
import { areAudiencesRunning } from './erasure/audiences.js';
import { removeLeftovers } from './erasure/leftovers.js';
import { openErasure } from './erasure/open.js';
import { publishErasure } from './erasure/publish.js';
import { searchStores } from './erasure/search.js';
import { load } from './load/load.js';
import { finish } from './post-analyse/finish.js';
import { writeLake, writeLakeFacts, writeRecords, writeReports, writeStar } from './post-analyse/outputs.js';
import { hold } from './publish/hold.js';
import { publish } from './publish/publish.js';
import { pullRows } from './pull/pull.js';
import { closeBooks } from './royalties/close.js';
import type { Services } from './services.js';
import { validate } from './validate/validate.js';

async function clean({ threads }: Services, slice: SliceRef): Promise<void> {
  // A signal can't cross to a thread, which is ended instead.
  await threads.run('cleanSlice', { ...slice, attempt: { ...currentAttempt(), signal: undefined } });
}

async function redactObjects({ threads }: Services, task: { batch: number; task: number }): Promise<void> {
  await threads.run('redactObjects', { ...task, attempt: { ...currentAttempt(), signal: undefined } });
}

/** Only a workflow that 0.1.0 started asks for these. The upgrade has given its batch to another. */
async function retired(_: Services, _input: object): Promise<never> {
  throw new PermanentError('An upgrade has begun this batch again, in another workflow.');
}

/** Every activity, under the stage that it is timed and logged as. */
const byStage = {
  schedule: { openScheduledBatch, openScheduledErasure, keepWatch },
  queue: { takeTurn },
  load: { load },
  clean: { clean },
  validate: { validate },
  enrich: { enrich, publish, hold },
  analyse: { analyse },
  'post-analyse': { writeRecords, writeReports, writeLake, writeLakeFacts, writeStar, finish },
  alert: { failBatch, sendAlerts },
  upgrade: { findDuplicates: retired, applyLookup: retired, withdraw: retired, analyseInMemory: retired },
  erase: { openErasure, anonymiseParts, redactObjects, publishErasure },
  search: { areAudiencesRunning, removeLeftovers, searchStores },
  pull: { pullRows },
  royalties: { closeBooks },
  audiences: { startAudienceRun, countPlays, fitModel, clusterUsers, scoreAudiences, writeAudiences, endAudienceRun },
};

type Stages = typeof byStage;

export type Activities = {
  [Stage in keyof Stages as keyof Stages[Stage]]: never;
} extends infer Names
  ? { [Name in keyof Names]: Bound<Extract<Stages[keyof Stages], Record<Name, unknown>>[Name]> }
  : never;

type Bound<Activity> = Activity extends (services: Services, ...input: infer Input) => infer Result
  ? (...input: Input) => Result
  : never;

export function createActivities(services: Services): Activities {
  const all = Object.values(byStage).flatMap((stage) => Object.entries(stage));
  return Object.fromEntries(
    all.map(([name, activity]) => [name, (input: never) => activity(services, input)]),
  ) as Activities;
}

export function stageOf(activity: string): string {
  return Object.entries(byStage).find(([, activities]) => activity in activities)?.[0] ?? activity;
}
