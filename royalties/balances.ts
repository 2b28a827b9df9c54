import { Money } from '../formats/money.js';
import type { Store } from '../ledger/store.js';
import type { Columns } from '../reports/report.js';
import type { RoyaltySettings } from '../settings/settings.js';
import type { Queryable } from '../storage/postgres/database.js';
import { columnList, joinSql, type Sql, sql } from '../storage/sql.js';
import { amountText, minorUnits } from './amounts.js';
import { closeOf } from './closes.js';
import type { Draft } from './draft.js';
import { ofPayee } from './lines.js';
import { addMonths, type Month } from './months.js';

/** Those that the seals of 0.2.0 cover. */
export const basicBalanceColumns = {
  month: 'text',
  payee_id: 'text',
  currency: 'text',
  brought_forward: 'money',
  earned: 'money',
  adjusted: 'money',
  payable: 'money',
  carried_forward: 'money',
} as const satisfies Columns;

export const balanceColumns = {
  ...basicBalanceColumns,
  deals: 'money',
  entries: 'money',
  advance_left: 'money',
} as const satisfies Columns;

/** For people, who read a sum from left to right. Programs get the columns in the order in which they were added. */
export function inOrderOfSum({ payable, carried_forward, held, advance_left, ...terms }: Columns): Columns {
  const results = Object.entries({ payable, carried_forward, held, advance_left }).filter(([, type]) => type);
  return { ...terms, ...(Object.fromEntries(results) as Columns) };
}

export type Balance = Record<keyof typeof balanceColumns, string>;

export const balanceNames = Object.keys(balanceColumns);

/** After a closed month, by default the latest. */
export async function balancesOf(db: Queryable, month?: Month, payee?: string): Promise<Balance[]> {
  return db.rows(sql`
    select ${columnList(balanceNames)} from royalty_balances
    where month = ${(await closeOf(db, month)).month} and ${ofPayee(payee)}
    order by payee_id, currency`);
}

/** The balances that a draft would leave, for DuckDB. */
export function balancesAfter({ fetch }: Store, { month, lines, settings }: Draft): Sql {
  const carried = fetch(
    sql`select payee_id, currency, carried_forward, advance_left from royalty_balances where month = ${addMonths(month, -1)} and carried_forward <> 0`,
    { payee_id: 'text', currency: 'text', amount: 'text', advance: 'text' },
  );
  const total = (kind: string): Sql => sql`coalesce(sum(units) filter (kind = ${kind}), 0)`;
  return sql`(
    with sums as (
      select
        payee_id, currency, ${total('carried')} as brought, ${total('earning')} as own, ${total('adjustment')} as other,
        ${total('deal')} as agreed, sum(units) as balance, sum(advance) + sum(if(kind = 'advance' and units < 0, -units, 0)) as advanced
      from (
        select payee_id, currency, kind, units, 0 as advance from ${lines}
        union all select payee_id, currency, 'carried', ${minorUnits(sql`amount`)}, ${minorUnits(sql`advance`)} from ${carried})
      group by all
    ), paid as (
      select *, if(${amountText(sql`balance`)}::decimal(38, 10) >= ${leastPayout(settings)}::decimal(38, 10), balance, 0) as due from sums
    )
    select
      ${month} as month, payee_id, currency, ${amountText(sql`brought`)} as brought_forward, ${amountText(sql`own`)} as earned,
      ${amountText(sql`other`)} as adjusted, ${amountText(sql`due`)} as payable, ${amountText(sql`balance - due`)} as carried_forward,
      ${amountText(sql`agreed`)} as deals, ${amountText(sql`balance - brought - own - other - agreed`)} as entries,
      ${amountText(sql`greatest(least(advanced, -balance), 0)`)} as advance_left
    from paid)`;
}

/** As text, for the row's `currency`. It is never below 0, so a negative balance is carried forward too. */
function leastPayout({ minPayout }: RoyaltySettings): Sql {
  if (typeof minPayout !== 'object') return sql`${String(minPayout)}`;
  const cases = Object.entries(minPayout).map(([code, least]) => sql`when currency = ${code} then ${String(least)}`);
  return sql`(case when false then null ${joinSql(cases, ' ')} else '0' end)`;
}

export function leastPayoutIn({ minPayout }: RoyaltySettings, currency: string): string {
  return String(typeof minPayout === 'object' ? (minPayout[currency] ?? 0) : minPayout);
}

/** What a close adds to the held money, by the balance of `UNCLAIMED`. */
export const heldBy = ({ earned, adjusted, currency }: Balance): Money =>
  Money.of(earned, currency).plus(Money.of(adjusted, currency));
