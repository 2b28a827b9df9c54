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

export const balanceColumns = {
  month: 'text',
  payee_id: 'text',
  currency: 'text',
  brought_forward: 'money',
  earned: 'money',
  adjusted: 'money',
  payable: 'money',
  carried_forward: 'money',
} as const satisfies Columns;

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
    sql`select payee_id, currency, carried_forward from royalty_balances where month = ${addMonths(month, -1)} and carried_forward <> 0`,
    { payee_id: 'text', currency: 'text', amount: 'text' },
  );
  const total = (kind: string): Sql => sql`coalesce(sum(units) filter (kind = ${kind}), 0)`;
  return sql`(
    with sums as (
      select payee_id, currency, ${total('carried')} as brought, ${total('earning')} as own, ${total('adjustment')} as other, sum(units) as balance
      from (
        select payee_id, currency, kind, units from ${lines}
        union all select payee_id, currency, 'carried', ${minorUnits(sql`amount`)} from ${carried})
      group by all
    ), paid as (
      select *, if(${amountText(sql`balance`)}::decimal(38, 10) >= ${leastPayout(settings)}::decimal(38, 10), balance, 0) as due from sums
    )
    select
      ${month} as month, payee_id, currency, ${amountText(sql`brought`)} as brought_forward, ${amountText(sql`own`)} as earned,
      ${amountText(sql`other`)} as adjusted, ${amountText(sql`due`)} as payable, ${amountText(sql`balance - due`)} as carried_forward
    from paid)`;
}

/** As text, for the row's `currency`. It is never below 0, so a negative balance is carried forward too. */
function leastPayout({ minPayout }: RoyaltySettings): Sql {
  if (typeof minPayout !== 'object') return sql`${String(minPayout)}`;
  const cases = Object.entries(minPayout).map(([code, least]) => sql`when currency = ${code} then ${String(least)}`);
  return sql`(case when false then null ${joinSql(cases, ' ')} else '0' end)`;
}
