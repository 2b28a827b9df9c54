import type { Columns } from '../reports/report.js';
import type { Queryable } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';
import { closeOf } from './closes.js';
import { type Line, lineNames, lineOrder } from './lines.js';
import type { Month } from './months.js';

export async function statementLines(db: Queryable, month: Month, payee?: string): Promise<Line[]> {
  await closeOf(db, month);
  return db.rows(sql`
    select ${columnList(lineNames)} from royalty_lines
    where month = ${month} and ${payee === undefined ? sql`true` : sql`payee_id = ${payee}`} order by ${lineOrder}`);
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
