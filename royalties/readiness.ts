import { excludedListeners } from '../feeds/excluded-listeners.js';
import { revenue } from '../feeds/revenue.js';
import { splits } from '../feeds/splits.js';
import { counted } from '../formats/output/readable.js';
import { doubtsAbout } from '../ledger/doubts.js';
import type { Store } from '../ledger/store.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type Close, listCloses } from './closes.js';
import { addMonths, daysOf, isOver, type Month } from './months.js';
import { poolsByMonth } from './pools.js';

export interface Readiness {
  /** Why the month can't be closed now. */
  obstacles: string[];
  /** Input that the close goes on without. */
  warnings: string[];
}

/** Months of which retention has removed any day's plays. */
export function droppedMonths(db: Queryable): Promise<Month[]> {
  return column(db, sql`select distinct to_char(day, 'YYYY-MM') from dropped_days where fact = 'plays' order by 1`);
}

export async function readinessOf(store: Store, month: Month, timezone: string): Promise<Readiness> {
  const { tx } = store;
  const [last, pools, dropped] = [(await listCloses(tx)).at(-1), await poolsByMonth(store), await droppedMonths(tx)];
  // Months that can never be closed must not keep the books from beginning.
  const next = last ? addMonths(last.month, 1) : [...pools.keys()].find((own) => !dropped.includes(own));
  const doubts = await doubtsAbout(tx, daysOf(month));
  const obstacles = [
    last && month <= last.month && `Months close in order, and the books are closed up to ${last.month}.`,
    next && next < month && `Months close in order: close ${next} first.`,
    !isOver(month, timezone) && `${month} is not over.`,
    !pools.has(month) &&
      `${month} has no pool. Load one in lookups/revenue.csv, with an amount of 0 if it had no revenue.`,
    dropped.includes(month) &&
      pools.get(month)?.some(({ amount }) => Number(amount) > 0) &&
      `Plays of ${month} were dropped by retention.factDays, so it can close only with pools of 0. Revenue loaded after that goes to UNCLAIMED.`,
    ...doubts.map(({ detail, fix }) => `${detail} Settle it with: ${fix}`),
  ];
  const warnings = await unusedInput(tx, month, last);
  return { obstacles: obstacles.filter((text) => typeof text === 'string'), warnings };
}

/** Rows and files of the books' lookups that were set aside since the last close, or that name this month. */
async function unusedInput(db: Queryable, month: Month, last: Close | undefined): Promise<string[]> {
  const feeds = [revenue, splits, excludedListeners].map(({ shape }) => shape.name);
  const ofBooks = sql`
    feed = any (${feeds}) and files.batch_id in (select id from batches where published_at is not null and not lookups_withdrawn)`;
  const isNew = sql`not files.batch_id = any (${last?.batches ?? []})`;
  const rejected = await db.rows<{ batch_id: number; path: string; rows: number; line: number; reasons: string }>(sql`
    select files.batch_id, path, count(*) as rows, min(line) as line, string_agg(distinct reasons[1], ', ') as reasons
    from listed_rejects join files on files.id = file_id
    where ${ofBooks} and (${isNew} or strpos(raw, ${month}) > 0 and feed <> ${splits.shape.name})
    group by files.id order by files.id`);
  const refused = await db.rows<{ batch_id: number; path: string }>(
    sql`select batch_id, path from files where ${ofBooks} and ${isNew} and status = 'refused' order by id`,
  );
  return [
    ...rejected.map(
      ({ batch_id, path, rows, line, reasons }) =>
        `${path} has ${counted(rows, 'rejected row')} (${reasons}), first on line ${line}. Unless mended since, the books go without. See: spinmill rejects --batch ${batch_id}`,
    ),
    ...refused.map(
      ({ batch_id, path }) => `${path} was refused, and the books go without it. See: spinmill batches ${batch_id}`,
    ),
  ];
}
