import type { Store } from '../ledger/store.js';
import type { Columns } from '../reports/report.js';
import { type RoyaltySettings, royaltyModels } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { joinSql, type Sql, sql } from '../storage/sql.js';
import { amountText } from './amounts.js';
import { listCloses, rulesOf, rulesToday } from './closes.js';
import { dueByPlays } from './month-due.js';
import { droppedMonths, monthOfPlays } from './month-of-plays.js';
import type { Month } from './months.js';
import { payeesOfMonth } from './payees.js';
import { poolsByMonth } from './pools.js';
import { YearPlays } from './year-plays.js';

export const comparisonColumns = {
  payee_id: 'text',
  currency: 'text',
  pro_rata: 'money',
  user_centric: 'money',
  difference: 'money',
} as const satisfies Columns;

export type Comparison = Record<keyof typeof comparisonColumns, string>;

/** What each payee would earn for a month under each model, from today's data. A closed month keeps its other settings. */
export async function compareModels(store: Store, month: Month, current: RoyaltySettings): Promise<Comparison[]> {
  const { tx, duck } = store;
  const [pools, dropped] = [(await poolsByMonth(store)).get(month), await droppedMonths(tx)];
  if (!pools) throw new UsageError(`${month} has no pool. Load one in lookups/revenue.csv.`);
  if (dropped.includes(month)) throw new UsageError(`Plays of ${month} were dropped by retention.factDays.`);
  const rules = rulesOf(await listCloses(tx), month) ?? rulesToday(current);
  const stored = await monthOfPlays(store, month);
  const payees = await payeesOfMonth(store, stored, rules);
  const year = new YearPlays(store, dropped);
  const totals: Sql[] = [];
  for (const model of royaltyModels) {
    const { lines } = await dueByPlays(store, { month, pools, rules: { ...rules, model } }, { stored, payees, year });
    const table = await duck.table(
      sql`select ${model} as model, payee_id, currency, sum(units) as units from ${lines} group by all`,
    );
    totals.push(sql`from ${table}`);
  }
  const under = (model: RoyaltySettings['model']): Sql => sql`coalesce(sum(units) filter (model = ${model}), 0)`;
  return duck.rows(sql`
    select
      payee_id, currency, ${amountText(sql`by_plays`)} as pro_rata, ${amountText(sql`by_listeners`)} as user_centric,
      ${amountText(sql`by_listeners - by_plays`)} as difference
    from (
      select payee_id, currency, ${under('pro-rata')} as by_plays, ${under('user-centric')} as by_listeners
      from (${joinSql(totals, ' union all ')}) group by all)
    order by payee_id, currency`);
}
