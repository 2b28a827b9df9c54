import { liveParts, type Part, type TimeSpan } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { daysOf, type Month } from './months.js';

/** A month's stored plays, and the times between which they start. */
export interface MonthOfPlays extends TimeSpan {
  month: Month;
  parts: Part[];
}

export async function monthOfPlays({ tx }: Store, month: Month): Promise<MonthOfPlays> {
  const { from, to } = daysOf(month);
  const parts = await liveParts(tx, 'plays', sql`last_day between ${from}::date and ${to}::date`);
  const times = parts.length === 0 ? [0] : parts.flatMap(({ first_ms, last_ms }) => [first_ms, last_ms]);
  return { month, parts, first_ms: Math.min(...times), last_ms: Math.max(...times) };
}

/** Months of which retention has removed any day's plays. */
export function droppedMonths(db: Queryable): Promise<Month[]> {
  return column(db, sql`select distinct to_char(day, 'YYYY-MM') from dropped_days where fact = 'plays' order by 1`);
}
