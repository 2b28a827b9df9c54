import { unclaimed } from '../feeds/royalty-fields.js';
import { Money } from '../formats/money.js';
import type { Columns } from '../reports/report.js';
import { inPages, type Queryable, type Transaction } from '../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../storage/sql.js';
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
  held: 'money',
  deals: 'money',
  entries: 'money',
} as const satisfies Columns;

/** `held` is what the close adds to the money that is held, and is no part of `payable` or `carried_forward`. */
export type MonthTotal = Record<Exclude<keyof typeof totalColumns, 'payees'>, string> & { payees: number };

/** Of some balances, in either engine: for each month and currency, newest first. */
export async function totalsOf(db: Queryable, balances: Sql): Promise<MonthTotal[]> {
  const isHeld = sql`payee_id = ${unclaimed}`;
  const sum = (name: Sql, which: Sql = sql`true`): Sql =>
    sql`coalesce(sum(${name}::decimal(28, 4)) filter (where ${which}), 0)`;
  const totals = await db.rows<MonthTotal>(sql`
    select
      month, currency, count(*) filter (where not ${isHeld}) as payees, ${sum(sql`earned`)} as earned, ${sum(sql`adjusted`)} as adjusted,
      ${sum(sql`payable`, sql`not ${isHeld}`)} as payable, ${sum(sql`carried_forward`, sql`not ${isHeld}`)} as carried_forward,
      ${sum(sql`earned`, isHeld)} + ${sum(sql`adjusted`, isHeld)} as held,
      ${sum(sql`deals`)} as deals, ${sum(sql`entries`)} as entries
    from ${balances} balances group by month, currency order by month desc, currency`);
  return totals.map(({ month, currency, payees, ...amounts }) => {
    const texts = Object.entries(amounts).map(([name, amount]) => [name, String(Money.of(amount, currency))]);
    return { month, currency, payees, ...Object.fromEntries(texts) };
  });
}

export function monthTotals(db: Queryable, month?: Month): Promise<MonthTotal[]> {
  return totalsOf(
    db,
    sql`(select * from royalty_balances where ${month === undefined ? sql`true` : sql`month = ${month}`})`,
  );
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
