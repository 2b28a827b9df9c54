import { staleDays } from '../ledger/pending.js';
import { errorText } from '../storage/error-text.js';
import { one } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { servedQueues } from '../workers/connection-budget.js';
import { findOverdue, type Overdue } from './overdue.js';
import { describeSchedule } from './schedules.js';
import type { Session } from './session.js';

export interface Status {
  home: string;
  postgres: string;
  temporal: string;
  temporal_ui: string | null;
  /** Why Temporal can't be asked, if it can't. */
  temporal_error: string | null;
  workers: number;
  schedule: string | null;
  paused: boolean;
  /** Null while nothing would run it. */
  next_run: Date | null;
  last_completed_batch: number | null;
  last_completed_at: Date | null;
  running: number[];
  failed: number[];
  held: number[];
  /** Days whose plays a lookup changed when they were too old to be restated. */
  stale_days: string[];
  failed_attempts_last_day: number;
  overdue: Overdue[];
}

type FromPostgres = Pick<
  Status,
  'last_completed_batch' | 'last_completed_at' | 'running' | 'failed' | 'held' | 'failed_attempts_last_day'
>;

export async function statusOf(session: Session): Promise<Status> {
  const { db, home, servers } = session;
  const workers = (await servedQueues(db)).length;
  const lastCompleted = sql`from batches where status = 'completed' order by finished_at desc limit 1`;
  const batches = await one<FromPostgres>(
    db,
    sql`
      select
        (select id ${lastCompleted}) as last_completed_batch, (select finished_at ${lastCompleted}) as last_completed_at,
        array(select id from batches where status in ('queued', 'running') order by id) as running,
        array(select id from batches where status = 'failed' order by id) as failed,
        array(select id from batches where status = 'held' order by id) as held,
        (select count(*) from attempts where error is not null and ended_at > now() - interval '1 day') as failed_attempts_last_day`,
  );
  const { target, uiUrl, client } = await servers.temporal();
  let problem: string | null = null;
  const schedule = await client
    .withDeadline(Date.now() + 5000, () => describeSchedule(session))
    .catch((error) => {
      problem = errorText(error);
    });
  return {
    home,
    postgres: (await servers.postgres()).address,
    temporal: target.address,
    temporal_ui: workers > 0 ? (uiUrl ?? null) : null,
    temporal_error: problem,
    workers,
    schedule: schedule?.schedule ?? null,
    paused: schedule?.paused ?? false,
    next_run: workers > 0 ? (schedule?.next_run ?? null) : null,
    ...batches,
    stale_days: await staleDays(db),
    overdue: await findOverdue(session),
  };
}
