import { readdir } from 'node:fs/promises';
import { sendAlerts } from '../activities/control/alerts.js';
import { raiseAlert } from '../ledger/alerts.js';
import { cacheFolder } from '../ledger/resources.js';
import { buildRollups } from '../reports/rollups/build.js';
import { errorText } from '../storage/error-text.js';
import { column, hasRows } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { repeat } from '../workers/repeat.js';
import { takeOverBatches, takeOverTicks } from './lost-homes.js';
import { findOverdue } from './overdue.js';
import { applySchedules, describeSchedule } from './schedules.js';
import type { Session } from './session.js';

const scheduleCheckMs = 5000;
const rollupCheckMs = 2000;
const rollupAuditMs = 10 * 60_000;
const temporalMs = 10_000;

/** What `up` sees to until its session closes. None of it is a workflow, since it must work when those are stuck. */
export async function watchOverSchedule(session: Session): Promise<void> {
  const { client } = await session.temporal();
  await keepDoing(session, scheduleCheckMs, 'The schedule could not be checked', () =>
    client.withDeadline(Date.now() + temporalMs, async () => {
      // Temporal may have come back without its store.
      if (!(await describeSchedule(session))) await applySchedules(session);
      await takeOverBatches(session);
      await takeOverTicks(session);
    }),
  );
}

export function watchForOverdue(session: Session): Promise<void> {
  const { startMinutes, stepMinutes, batchMinutes } = session.settings.overdue;
  const pauseMs = Math.min(1, startMinutes / 2, stepMinutes / 2, batchMinutes / 2) * 60_000;
  return keepDoing(session, pauseMs, 'What is overdue could not be reported', () => alertOnOverdue(session));
}

/** Keeps the pages' rollups current between batches. They are in this home's cache, so no worker elsewhere could. */
export function watchOverRollups(session: Session): Promise<void> {
  const { db, home } = session;
  const stop = new AbortController();
  session.beforeClose(async () => stop.abort());
  const mustWait = (): Promise<boolean> => hasRows(db, sql`(select from batches where status = 'running')`);
  const stateNow = async (): Promise<string> => {
    const parts = await column(db, sql`select concat_ws(' ', count(*), max(id)) from live_parts where kind = 'plays'`);
    const files = await readdir(cacheFolder(home, 'rollups')).catch(() => []);
    return [parts, files.length, Math.floor(Date.now() / rollupAuditMs)].join();
  };
  let built = '';
  return keepDoing(session, rollupCheckMs, 'The rollups could not be built', async () => {
    const state = await stateNow();
    if (state === built || (await mustWait())) return;
    // A failure is not tried again until something changes.
    built = state;
    if (!(await buildRollups(session, { signal: stop.signal, mustWait }))) built = '';
  });
}

export async function alertOnOverdue(session: Session): Promise<void> {
  const { db, settings } = session;
  for (const { kind, subject, detail, fix } of await findOverdue(session))
    await raiseAlert(db, `overdue ${kind} ${subject}`, `${detail} ${fix}`);
  await sendAlerts({ db, settings, log: await session.log() });
}

async function keepDoing(
  session: Session,
  pauseMs: number,
  failure: string,
  chore: () => Promise<void>,
): Promise<void> {
  const log = await session.log();
  const stop = repeat(pauseMs, chore, (error) => log.warn({ error: errorText(error) }, failure));
  session.beforeClose(async () => void stop());
}
