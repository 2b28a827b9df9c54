import type { RoyaltySettings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Month } from './months.js';

/** 2 for a month that 0.2.0 closed, which keeps that release's rounding and its rules for what is held. */
export type BooksFormat = 2 | 3;

export interface MonthRules extends RoyaltySettings {
  format: BooksFormat;
}

export const rulesToday = (settings: RoyaltySettings): MonthRules => ({ ...settings, format: 3 });

export interface Close {
  month: Month;
  settings: RoyaltySettings;
  format: BooksFormat;
  /** All that had been published. */
  batches: number[];
  warnings: string[];
  lines: number;
  digest: string;
  seal: string;
  closed_at: Date;
}

const closeColumns = sql`month, settings, batches, warnings, lines, digest, seal, closed_at, format`;

/** Oldest first. */
export function listCloses(db: Queryable): Promise<Close[]> {
  return db.rows(sql`select ${closeColumns} from royalty_closes order by month`);
}

/** By default the latest. */
export async function closeOf(db: Queryable, month?: Month): Promise<Close> {
  const [close] = await db.rows<Close>(sql`
    select ${closeColumns} from royalty_closes where ${month === undefined ? sql`true` : sql`month = ${month}`} order by month desc limit 1`);
  if (close) return close;
  const which = month === undefined ? 'No month is closed yet' : `${month} is not closed`;
  throw new UsageError(
    `${which}. See what a close would write with: spinmill royalties preview --month ${month ?? 'YYYY-MM'}`,
  );
}

/** A month's own rules. One from before the books began, whose revenue came later, has those of the first close. */
export function rulesOf(closes: readonly Close[], month: Month): MonthRules | undefined {
  const close = closes.find((own) => own.month >= month);
  return close && { ...close.settings, format: close.format };
}
