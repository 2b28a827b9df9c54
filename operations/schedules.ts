import { setTimeout } from 'node:timers/promises';
import type { ScheduleHandle, ScheduleOptions } from '@temporalio/client';
import { describeWorkflow } from '../activities/control/reconcile.js';
import { workflowTaskTimeout } from '../activities/control/start-workflow.js';
import { readCadence } from '../settings/cadence.js';
import type { Settings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { sql } from '../storage/sql.js';
import type { AudiencesInput } from '../workflows/audiences.js';
import type { ScheduledInput } from '../workflows/scheduled.js';
import { configuredAudiences } from './audiences.js';
import { followWorkflow } from './follow-workflow.js';
import { scheduleSpec } from './schedule-spec.js';
import type { Session } from './session.js';

export interface ScheduleState {
  schedule: string;
  paused: boolean;
  next_run: Date | null;
  last_run: Date | null;
}

export type ScheduleAction = 'show' | 'pause' | 'resume' | 'trigger';

const scheduleNames = ['batches', 'audiences', 'erasure'] as const;
type ScheduleName = (typeof scheduleNames)[number];

const missing = (error: Error): boolean => error.name === 'ScheduleNotFoundError';

/** Makes Temporal's schedules match the settings. A paused one stays paused. */
export async function applySchedules(session: Session): Promise<void> {
  const { settings, queues } = session;
  const batch: ScheduledInput = {
    homeQueue: queues.homeQueue,
    attempts: settings.retries.attempts,
    pull: feedsToPull(settings),
  };
  await apply(session, 'batches', settings.schedule, { workflowType: 'scheduledBatch', input: batch });
  const audiences: AudiencesInput = {
    settings: configuredAudiences(settings),
    homeQueue: batch.homeQueue,
    attempts: batch.attempts,
  };
  await apply(session, 'audiences', settings.audiences.schedule, { workflowType: 'buildAudiences', input: audiences });
  await applyErasureSchedule(session);
}

/** Unless it is configured, it is made only once somebody has asked for an erasure. */
export async function applyErasureSchedule(session: Session): Promise<void> {
  const { db, settings, queues } = session;
  const isNeeded = (await db.rows(sql`select from erasures limit 1`)).length > 0;
  await apply(session, 'erasure', settings.erasure.schedule ?? (isNeeded ? '0 3 * * *' : undefined), {
    workflowType: 'scheduledErasure',
    input: { homeQueue: queues.homeQueue },
  });
}

/** Makes the schedule first if `up` never has. With no resident worker, `trigger` also sees the batch through. */
export async function steerSchedule(session: Session, action: ScheduleAction): Promise<ScheduleState> {
  if (!(await describeSchedule(session))) await applySchedules(session);
  const handle = await scheduleHandle(session);
  if (action === 'pause') await handle.pause('Paused with spinmill schedule pause');
  if (action === 'resume') await handle.unpause('Resumed with spinmill schedule resume');
  if (action === 'trigger') {
    const before = (await handle.describe()).info.numActionsTaken;
    const ownWorker = await session.ensureWorker();
    await handle.trigger();
    while (ownWorker) {
      const { numActionsTaken, recentActions } = (await setTimeout(100).then(() => handle.describe())).info;
      const started = numActionsTaken > before ? recentActions.at(-1)?.action.workflow.workflowId : undefined;
      if (!started) continue;
      await followWorkflow(session, started);
      break;
    }
  }
  return (await describeSchedule(session)) as ScheduleState;
}

async function scheduleHandle(session: Session, name: ScheduleName = 'batches'): Promise<ScheduleHandle> {
  const { client, sharedQueue } = await session.temporal();
  return client.schedule.getHandle(`${sharedQueue}-${name}`);
}

/** Gives nothing until `up` has made the schedule. */
export async function describeSchedule(session: Session): Promise<ScheduleState | undefined> {
  try {
    const { state, info, action } = await (await scheduleHandle(session)).describe();
    return {
      schedule: String(action.memo?.schedule),
      paused: state.paused,
      next_run: state.paused ? null : (info.nextActionTimes[0] ?? null),
      last_run: info.recentActions.at(-1)?.takenAt ?? null,
    };
  } catch (error) {
    if (missing(error as Error)) return undefined;
    throw error;
  }
}

export interface Tick {
  schedule: ScheduleHandle;
  workflowId: string;
  due: Date;
}

/** The workflows that the schedules have started, and that have not ended. */
export async function runningTicks(session: Session): Promise<Tick[]> {
  const { client } = await session.temporal();
  const ticks: Tick[] = [];
  for (const name of scheduleNames) {
    const schedule = await scheduleHandle(session, name);
    const { info } = await schedule
      .describe()
      .catch((error) => (missing(error) ? { info: undefined } : Promise.reject(error)));
    // A tick that was triggered by hand is listed only among the recent ones.
    const actions = info ? [...info.runningActions, ...info.recentActions.slice(-1).map(({ action }) => action)] : [];
    for (const workflowId of new Set(actions.map(({ workflow }) => workflow.workflowId))) {
      // The schedule hears late that a workflow has ended.
      const workflow = await describeWorkflow(client, workflowId);
      if (workflow?.status.name !== 'RUNNING') continue;
      ticks.push({ schedule, workflowId, due: workflow.startTime });
    }
  }
  return ticks;
}

/** The first time in the span at which the schedule of batches was due, even if it was paused. */
export async function firstTickBetween(session: Session, fromMs: number, toMs: number): Promise<Date | undefined> {
  const { client } = await session.temporal();
  const handle = await scheduleHandle(session);
  const at = (ms: number): { seconds: never } => ({ seconds: Math.ceil(ms / 1000) as never });
  const { startTime } = await client.workflowService.listScheduleMatchingTimes({
    namespace: client.options.namespace,
    scheduleId: handle.scheduleId,
    startTime: at(Math.max(fromMs, (await handle.describe()).info.createdAt.getTime())),
    endTime: at(toMs),
  });
  const first = Number(startTime[0]?.seconds) * 1000;
  return first <= toMs ? new Date(first) : undefined;
}

async function apply(
  session: Session,
  name: ScheduleName,
  text: string | undefined,
  { workflowType, input }: { workflowType: string; input: object },
): Promise<void> {
  const { client, sharedQueue } = await session.temporal();
  const handle = await scheduleHandle(session, name);
  const cadence = text === undefined ? undefined : readCadence(text);
  if (!cadence) return handle.delete().catch((error) => (missing(error) ? undefined : Promise.reject(error)));

  const wanted: Omit<ScheduleOptions, 'scheduleId'> = {
    spec: scheduleSpec(cadence, session.settings.timezone),
    // After downtime one batch takes the whole inbox, so one missed tick is made up for and the rest are dropped.
    policies: { overlap: 'BUFFER_ONE', catchupWindow: '1 day' },
    action: {
      type: 'startWorkflow',
      workflowType,
      workflowId: `${sharedQueue}-scheduled${name === 'batches' ? '' : `-${name}`}`,
      taskQueue: sharedQueue,
      args: [input],
      memo: { schedule: text },
      workflowTaskTimeout,
    },
  };
  try {
    await client.schedule.create({ scheduleId: handle.scheduleId, ...wanted });
  } catch (error) {
    const { name: kind, cause } = error as Error & { cause?: { code?: number; details?: string } };
    const invalidArgument = 3;
    if (kind === 'TypeError' || cause?.code === invalidArgument) {
      const reason = cause?.details ?? (error as Error).message;
      const [key, value] = /time zone/i.test(reason)
        ? ['timezone', session.settings.timezone]
        : [name === 'batches' ? 'schedule' : `${name}.schedule`, text];
      throw new UsageError(`Temporal refuses the "${key}" setting "${value}": ${reason}.`);
    }
    if (kind !== 'ScheduleAlreadyRunning') throw error;
    await handle.update(({ state }) => ({ ...wanted, state }));
  }
}

function feedsToPull({ mysql: { pull } }: Settings): ScheduledInput['pull'] {
  return pull === true ? ['profiles', 'views'] : pull || [];
}
