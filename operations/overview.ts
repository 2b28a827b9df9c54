import { newestDays } from '../ledger/newest-day.js';
import { rollupsToBuild } from '../reports/rollups/build.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type BatchSummary, type Failure, listBatches, listFailures } from './history.js';
import type { Session } from './session.js';
import { type Status, statusOf } from './status.js';

export interface Overview {
  status: Status;
  /** The latest days that have plays, oldest first. */
  plays: { day: string; plays: number }[];
  batches: BatchSummary[];
  failures: Failure[];
  /** In the last week, and not loaded since. */
  refused: { batch: number; path: string; note: string | null }[];
  /** Running batches with a step whose last attempt failed. */
  retrying: number[];
  /** Until it is 0, pages are slower. */
  rollups_to_build: number;
}

export async function overviewOf(session: Session): Promise<Overview> {
  const { db, settings } = session;
  const [newest = 'infinity'] = await newestDays(db, settings.timezone, 1);
  return {
    status: await statusOf(session),
    plays: await db.rows(sql`
      select * from (
        select day, sum(accepted)::bigint as plays from day_counts where fact = 'plays' and day <= ${newest}
        group by day order by day desc limit 90
      ) latest order by day`),
    batches: await listBatches(db, 60),
    failures: await listFailures(db, { limit: 5 }),
    refused: await db.rows(sql`
      select batch_id as batch, path, note from files join batches on batches.id = batch_id
      where batch_id >= (select min(id) from batches where created_at > now() - interval '7 days')
        and files.status = 'refused' and batches.status <> 'undone'
        and not exists (select from files later where later.batch_id > files.batch_id and later.path = files.path)
      order by files.id desc limit 100`),
    retrying: await column(
      db,
      sql`
        select distinct batch_id from attempts where batch_id in (select id from batches where status = 'running')
        group by batch_id, run_id, activity_id having count(error) > 0 and count(ended_at) = count(error) order by 1`,
    ),
    rollups_to_build: await rollupsToBuild(session),
  };
}
