import type { Columns } from '../reports/report.js';
import { inPages, type Queryable, type Transaction } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';
import { closeOf } from './closes.js';
import { type Line, lineNames, lineOrder, linesInAPage, ofPayee } from './lines.js';
import type { Month } from './months.js';
import type { Pool } from './pools.js';

/** A closed month's lines, in pages. */
export async function* statementLines(tx: Transaction, month: Month, payee?: string): AsyncIterable<Line[]> {
  await closeOf(tx, month);
  const lines = sql`select ${columnList(lineNames)} from royalty_lines where month = ${month} and ${ofPayee(payee)} order by ${lineOrder}`;
  yield* inPages<Line>(tx, lines, linesInAPage);
}

export const totalColumns = {
  month: 'text',
  currency: 'text',
  payees: 'count',
  earned: 'money',
  adjusted: 'money',
  payable: 'money',
  carried_forward: 'money',
} as const satisfies Columns;

export interface MonthTotal {
  month: Month;
  currency: string;
  payees: number;
  earned: string;
  adjusted: string;
  payable: string;
  carried_forward: string;
}

/** For each closed month and currency, newest first. */
export function monthTotals(db: Queryable, month?: Month): Promise<MonthTotal[]> {
  return db.rows(sql`
    select
      month, currency, count(*) as payees, sum(earned) as earned, sum(adjusted) as adjusted, sum(payable) as payable,
      sum(carried_forward) as carried_forward
    from royalty_balances where ${month === undefined ? sql`true` : sql`month = ${month}`}
    group by month, currency order by month desc, currency`);
}

export interface ClosePool extends Pool {
  for_month: Month;
  plays: number;
}

/** The month's own pools, and those of the earlier months that its close worked out again. */
export function poolsOfClose(db: Queryable, month: Month): Promise<ClosePool[]> {
  return db.rows(sql`
    select for_month, territory, tier, plays, amount, currency from royalty_pools where month = ${month}
    order by for_month desc, territory, tier`);
}
