import { currentAttempt } from '../ledger/attempt.js';
import type { Attempt } from '../ledger/exclusive.js';
import { analyse } from './analyse.js';
import { analyseInMemory } from './analyse-in-memory.js';
import { writeAudiences } from './audiences/files.js';
import { clusterUsers, fitModel } from './audiences/model.js';
import { endAudienceRun, type RunRef, startAudienceRun } from './audiences/run.js';
import { scoreAudiences } from './audiences/score.js';
import type { SliceRef } from './clean/clean.js';
import { sendAlerts } from './control/alerts.js';
import { failBatch } from './control/outcome.js';
import { keepWatch, openScheduledBatch } from './control/scheduled.js';
import { takeTurn } from './control/turn.js';
import type { TargetRef } from './duplicates.js';
import { applyLookup } from './enrich/apply-lookup.js';
import type { EnrichPart } from './enrich/enrich.js';
import { load } from './load/load.js';
import { finish } from './post-analyse/finish.js';
import { writeLake } from './post-analyse/lake.js';
import { writeRecords } from './post-analyse/record-exports.js';
import { writeReports } from './post-analyse/report-exports.js';
import { hold, publish } from './publish.js';
import { pullRows } from './pull/pull.js';
import type { Services } from './services.js';
import { withdraw } from './undo.js';
import { validate } from './validate.js';

/** A signal can't cross to a thread, which is ended instead. */
const threadAttempt = (): Attempt => ({ ...currentAttempt(), signal: undefined });

async function clean({ threads }: Services, slice: SliceRef): Promise<void> {
  await threads.run('cleanSlice', { ...slice, attempt: threadAttempt() });
}

function findDuplicates({ threads }: Services, target: TargetRef): Promise<number> {
  return threads.run('judgeDuplicates', { ...target, attempt: threadAttempt() });
}

async function enrich({ threads }: Services, part: EnrichPart): Promise<number> {
  return (await threads.run('enrichSlices', { ...part, attempt: threadAttempt() })).stored;
}

function countPlays({ threads }: Services, run: RunRef): Promise<void> {
  return threads.run('countPlays', { ...run, attempt: threadAttempt() });
}

/** Every activity, under the stage that it is timed and logged as. */
const byStage = {
  schedule: { openScheduledBatch, keepWatch },
  queue: { takeTurn },
  load: { load },
  clean: { clean },
  validate: { validate, findDuplicates },
  enrich: { applyLookup, enrich, publish, hold },
  undo: { withdraw },
  analyse: { analyse, analyseInMemory },
  'post-analyse': { writeRecords, writeReports, writeLake, finish },
  alert: { failBatch, sendAlerts },
  pull: { pullRows },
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
