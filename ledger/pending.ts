import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

/** Something that may yet change a period's figures, and the command that settles it. */
export interface Pending {
  kind: 'held' | 'failed' | 'stale';
  detail: string;
  fix: string;
}

export interface DayRange {
  from?: string | undefined;
  to?: string | undefined;
}

export async function pendingIn(db: Queryable, range: DayRange = {}): Promise<Pending[]> {
  const [from, to] = [range.from ?? '-infinity', range.to ?? 'infinity'];
  // A batch that failed early has no known days, and its lookups bear on plays of any day.
  const waiting = await db.rows<{ id: number; status: 'held' | 'failed' }>(sql`
    select id, status from batches
    where status in ('held', 'failed') and kind not in ('rebuild', 'erase') and (
      first_day is null or (first_day <= ${to}::date and last_day >= ${from}::date)
      or (published_at is null and id in (select batch_id from files where is_lookup and status = 'loaded')))
    order by id`);
  const pending = waiting.map(
    ({ id, status }): Pending => ({
      kind: status,
      detail: `Batch ${id} is ${status}, and may belong to this period.`,
      fix: `spinmill ${status === 'held' ? 'release' : 'retry'} ${id}, or spinmill undo ${id}`,
    }),
  );
  const days = await staleDays(db, range);
  return days.length === 0 ? pending : [...pending, pendingRestate(days)];
}

export async function pendingWarnings(db: Queryable, range: DayRange): Promise<string[]> {
  return (await pendingIn(db, range)).map(({ detail, fix }) => `${detail} Settle it with: ${fix}`);
}

export async function staleDays(
  db: Queryable,
  { from = '-infinity', to = 'infinity' }: DayRange = {},
): Promise<string[]> {
  const rows = await db.rows<{ day: string }>(sql`
    select distinct day from stale_days
    where day between ${from}::date and ${to}::date and day in (select day from day_counts where fact = 'plays')
    order by day`);
  return rows.map(({ day }) => day);
}

export function pendingRestate(days: readonly string[]): Pending {
  const named = days.length <= 5 ? days.join(', ') : `${days.length} days from ${days[0]} to ${days.at(-1)}`;
  return {
    kind: 'stale',
    detail: `Plays of ${named} are stale: a lookup changed them when they were older than lookups.restateDays.`,
    fix: `spinmill restate --from ${days[0]} --to ${days.at(-1)}`,
  };
}
