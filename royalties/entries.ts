import { entries, entrySigns } from '../feeds/entries.js';
import { currentRows } from '../feeds/spans.js';
import type { Store } from '../ledger/store.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { minorUnits } from './amounts.js';
import type { Month } from './months.js';

/** An entry that changes in any of these is taken back, and posted anew. */
const entryKey = sql`entry_id, for_month, payee_id, kind, currency`;
const falling = Object.entries(entrySigns).flatMap(([kind, sign]) => (sign < 0 ? kind : []));

/**
 * The lines that bring the books to what the entries up to a month say. `others` are the close's other lines. Beside a
 * line's columns they have what the file says as `sent`, and what earlier closes posted as `booked`, or null.
 */
export async function entryLines(store: Store, month: Month, others: Sql): Promise<Sql> {
  const { duck, fetch, versions } = store;
  const posted = fetch(sql`select ${entryKey}, amount, note, month from royalty_lines where entry_id is not null`, {
    ...{ entry_id: 'text', for_month: 'text', payee_id: 'text', kind: 'text', currency: 'text' },
    ...{ amount: 'text', note: 'text', month: 'text' },
  });
  const all = await duck.table(sql`
    select ${entryKey}, date, coalesce(sent, 0) as sent, booked, if(sent is null, last_note, note) as note,
      coalesce(first_close, ${month}) as first_close
    from (
      select *, date[:7] as for_month, ${minorUnits(sql`amount`)} * if(${isIn(sql`kind`, falling)}, -1, 1) as sent
      from ${currentRows(versions(entries))} where date[:7] <= ${month})
    full join (
      select ${entryKey}, sum(${minorUnits(sql`amount`)})::bigint as booked, arg_max_null(note, month) as last_note, min(month) as first_close
      from ${posted} group by all
    ) using (${entryKey})`);
  const plain = sql`select *, sent - coalesce(booked, 0) as units from ${all} where kind <> 'write-off'`;
  const before = sql`(select payee_id, currency, for_month, units from ${others} union all select payee_id, currency, for_month, units from (${plain}))`;
  // A write-off that finds no debt gets a line too, which keeps it from forgiving a later one.
  return duck.table(sql`
    from (
      ${plain} union all
      select own.*, forgiven::bigint - coalesce(booked, 0) from ${all} own join ${await forgiven(store, all, before)} on own.rowid = entry::bigint)
    where units <> 0 or booked is null`);
}

/**
 * Gives each write-off's row as `entry`, and what it has `forgiven`: the debt at its first close, up to its amount. That
 * debt is worked out from all that is known now, so a corrected advance leaves no gift behind.
 */
async function forgiven({ duck, fetch }: Store, all: Sql, drafted: Sql): Promise<Sql> {
  const writeOffs = sql`(select rowid as entry, * from ${all} where kind = 'write-off')`;
  const payees = await column<string>(duck, sql`select distinct payee_id from ${writeOffs}`);
  if (payees.length === 0) return sql`(select 0 as entry, 0 as forgiven where false)`;
  // A payment follows its close, and so counts from the next month.
  const closed = fetch(
    sql`
      select payee_id, currency, for_month, sum(amount) from royalty_lines where payee_id = any (${payees}) and kind <> 'write-off' group by 1, 2, 3
      union all
      select payee_id, currency, to_char((month || '-01')::date + interval '1 month', 'YYYY-MM'), -payable from royalty_balances where payee_id = any (${payees})`,
    { payee_id: 'text', currency: 'text', for_month: 'text', amount: 'text' },
  );
  const moves = sql`(from ${drafted} union all select payee_id, currency, for_month, ${minorUnits(sql`amount`)} from ${closed})`;
  const rows = await duck.rows<Record<'account' | 'sent' | 'balance', string> & { entry: number }>(sql`
    select entry, own.currency || own.payee_id as account, sent::text as sent, coalesce(sum(units), 0)::text as balance
    from ${writeOffs} own left join ${moves} move on (move.payee_id, move.currency) = (own.payee_id, own.currency) and move.for_month <= first_close
    group by entry, account, sent, first_close, date, entry_id order by first_close, date, entry_id`);
  const earlier = new Map<string, bigint>();
  const amounts = rows.map(({ entry, account, sent, balance }) => {
    const given = earlier.get(account) ?? 0n;
    const debt = -BigInt(balance) - given;
    const amount = debt <= 0n ? 0n : debt < BigInt(sent) ? debt : BigInt(sent);
    earlier.set(account, given + amount);
    return [entry, amount];
  });
  return duck.tableOf(['entry', 'forgiven'], amounts);
}
