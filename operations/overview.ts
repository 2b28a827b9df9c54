import { newestDays } from '../ledger/newest-day.js';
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
  };
}
