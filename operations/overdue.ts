import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listInput } from '../activities/inbox.js';
import { counted, readableTime } from '../formats/output/readable.js';
import type { StoredFile } from '../storage/files/contract.js';
import { openStore } from '../storage/files/file-store.js';
import { column } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { firstTickBetween, runningTicks } from './schedules.js';
import type { Session } from './session.js';

export const overdueKinds = ['tick', 'batch', 'step', 'inbox'] as const;

export interface Overdue {
  kind: (typeof overdueKinds)[number];
  /** Tells it from others of its kind, and stays the same for as long as it lasts. */
  subject: string;
  since: Date;
  detail: string;
  fix: string;
}

const temporalMs = 5000;
const minutesAgo = (minutes: number): Sql => sql`now() - ${minutes}::float * interval '1 minute'`;
const lastSignOfLife = sql`coalesce(attempts.ended_at, attempts.progress_at, attempts.started_at)`;
const needsWorker = 'See that spinmill up is running, and look at: spinmill failures';

/** What should have happened by now and has not. A Temporal or an inbox that does not answer is reported elsewhere. */
export async function findOverdue(session: Session, { inbox = true } = {}): Promise<Overdue[]> {
  const ofSchedule = (find: (session: Session) => Promise<Overdue[]>): Promise<Overdue[]> =>
    find(session).catch(() => []);
  return [
    ...(await ofSchedule(lateTicks)),
    ...(await longBatches(session)),
    ...(await idleSteps(session)),
    ...(inbox ? await ofSchedule(waitingFiles) : []),
  ];
}

/** A tick that has a batch under way is judged as that batch. */
async function lateTicks(session: Session): Promise<Overdue[]> {
  const { db, settings } = session;
  const { client } = await session.temporal();
  const late: Overdue[] = [];
  for (const { workflowId, due } of await client.withDeadline(Date.now() + temporalMs, () => runningTicks(session))) {
    const limit = minutesAgo(settings.overdue.startMinutes);
    const [isLate] = await column<boolean>(
      db,
      sql`
        select ${due} < ${limit}
          and not exists (select from batches where workflow_id = ${workflowId} and status in ('queued', 'running'))
          and not exists (select from attempts where workflow_id = ${workflowId} and ${lastSignOfLife} > ${limit})`,
    );
    const detail = `The tick of ${readableTime(due)} is waiting for a worker, and holds back the later ones.`;
    if (isLate) late.push({ kind: 'tick', subject: workflowId, since: due, detail, fix: needsWorker });
  }
  return late;
}

async function longBatches({ db, settings }: Session): Promise<Overdue[]> {
  const rows = await db.rows<{ id: number; status: string; subject: string; since: Date }>(sql`
    select * from (
      select id, status, workflow_id as subject,
        case when status = 'running' then started_at when starts = 1 then created_at
          else (select min(started_at) from attempts where batch_id = batches.id and workflow_id = batches.workflow_id)
        end as since
      from batches where status in ('queued', 'running')
    ) active
    where since < ${minutesAgo(settings.overdue.batchMinutes)} order by id`);
  return rows.map(({ id, status, subject, since }) => ({
    kind: 'batch',
    subject,
    since,
    detail: `Batch ${id} has been ${status} since ${readableTime(since)}.`,
    fix: `See its stages with spinmill batches ${id}. If batches take that long here, raise overdue.batchMinutes.`,
  }));
}

/** An attempt that gets nowhere, or a running batch whose next step no worker has taken. */
async function idleSteps({ db, settings }: Session): Promise<Overdue[]> {
  const rows = await db.rows<{ subject: string; batch: number | null; activity: string | null; since: Date }>(sql`
    select * from (
      select run_id || ' ' || activity_id as subject, batch_id as batch, activity, ${lastSignOfLife} as since
      from attempts
      where ended_at is null and started_at > now() - interval '12 hours'
        and (batch_id is null or workflow_id in (select workflow_id from batches where status in ('queued', 'running')))
      union all
      select batches.workflow_id, id, null, greatest(batches.started_at, max(${lastSignOfLife}))
      from batches left join attempts on batch_id = id and attempts.workflow_id = batches.workflow_id
      where status = 'running'
      group by id having not coalesce(bool_or(attempts.started_at is not null and ended_at is null), false)
    ) steps
    where since < ${minutesAgo(settings.overdue.stepMinutes)} order by since`);
  return rows.map(({ subject, batch, activity, since }) => ({
    kind: 'step',
    subject,
    since,
    detail: activity
      ? `The step ${activity}${batch ? ` of batch ${batch}` : ''} has made no progress since ${readableTime(since)}.`
      : `No worker has taken the next step of batch ${batch} since ${readableTime(since)}.`,
    fix: activity
      ? 'Look for a lock or an outage in Postgres, MySQL or S3, and see that a worker is running.'
      : needsWorker,
  }));
}

/** Files that a tick should have taken. While a batch is under way, they are only waiting their turn. */
async function waitingFiles(session: Session): Promise<Overdue[]> {
  const { db, settings } = session;
  if ((await db.rows(sql`select from batches where status in ('queued', 'running') limit 1`)).length > 0) return [];
  const { files } = await listInput(await openStore(settings.inbox, settings.s3), settings);
  let oldest = { key: '', at: Number.POSITIVE_INFINITY };
  for (const file of files) {
    const at = file.modifiedMs < oldest.at ? arrivalOf(settings.inbox, file) : oldest.at;
    if (at < oldest.at) oldest = { key: file.key, at };
  }
  const [from, to] = [oldest.at + settings.settleSeconds * 1000, Date.now() - settings.overdue.startMinutes * 60_000];
  if (from > to) return [];
  const { client } = await session.temporal();
  const missed = await client.withDeadline(Date.now() + temporalMs, () => firstTickBetween(session, from, to));
  if (!missed) return [];
  const detail = `The inbox holds ${counted(files.length, 'file')}, and ${oldest.key} was due at ${readableTime(missed)}.`;
  const fix = 'See that spinmill up is running and the schedule is not paused, or load them now: spinmill run';
  return [{ kind: 'inbox', subject: `${oldest.key} ${oldest.at}`, since: missed, detail, fix }];
}

/** A file that is moved or copied may keep its old time, but the time of its last change of status is now. */
function arrivalOf(inbox: string, { key, modifiedMs }: StoredFile): number {
  if (inbox.startsWith('s3://')) return modifiedMs;
  let arrival = statSync(join(inbox, key), { throwIfNoEntry: false })?.ctimeMs ?? Date.now();
  for (let folder = dirname(key); folder !== '.'; folder = dirname(folder)) {
    const { ctimeMs = 0, mtimeMs = 0 } = statSync(join(inbox, folder), { throwIfNoEntry: false }) ?? {};
    // The two differ if the folder itself was moved here.
    if (ctimeMs > mtimeMs) arrival = Math.max(arrival, ctimeMs);
  }
  return arrival;
}
