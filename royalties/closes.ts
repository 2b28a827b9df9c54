import type { RoyaltySettings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Month } from './months.js';

export interface Close {
  month: Month;
  settings: RoyaltySettings;
  /** All that had been published. */
  batches: number[];
  warnings: string[];
  lines: number;
  digest: string;
  seal: string;
  closed_at: Date;
}

/** Oldest first. */
export function listCloses(db: Queryable): Promise<Close[]> {
  return db.rows(sql`select * from royalty_closes order by month`);
}

/** By default the latest. */
export async function closeOf(db: Queryable, month?: Month): Promise<Close> {
  const [close] = await db.rows<Close>(sql`
    select * from royalty_closes where ${month === undefined ? sql`true` : sql`month = ${month}`} order by month desc limit 1`);
  if (close) return close;
  const which = month === undefined ? 'No month is closed yet' : `${month} is not closed`;
  throw new UsageError(
    `${which}. See what a close would write with: spinmill royalties preview --month ${month ?? 'YYYY-MM'}`,
  );
}

/** A month's own settings. One from before the books began, whose revenue came later, has those of the first close. */
export function settingsOf(closes: readonly Close[], month: Month): RoyaltySettings | undefined {
  return closes.find((close) => close.month >= month)?.settings;
}
