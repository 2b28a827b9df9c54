import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Month } from './months.js';

// A close notes the account of each payee whom it pays, so that a change of account can be told. It keeps no whole IBAN.

/** In Postgres: each payee's row as it is now. */
export const currentPayees = sql`(
  select * from (select distinct on (payee_id) * from payees_versions order by payee_id, batch_id desc, file_id desc) last where not deleted)`;

const accountOf = sql`left(iban, 4) || '…' || right(iban, 4) || ' ' || left(md5(iban), 8)`;

const notedUpTo = (month: Month): Sql => sql`(
  select distinct on (id) id as payee_id, name as noted from royalty_names where kind = 'account' and month <= ${month} order by id, month desc)`;

export async function noteAccounts(db: Queryable, month: Month): Promise<void> {
  await db.run(sql`
    insert into royalty_names (month, kind, id, name)
    select ${month}, 'account', payee_id, ${accountOf}
    from ${currentPayees} payees left join ${notedUpTo(month)} last using (payee_id)
    where iban is not null and noted is distinct from ${accountOf}
      and payee_id in (select payee_id from royalty_balances where month = ${month} and payable > 0)`);
}

/** One who had no IBAN at their close may have been paid to the first that came after it. */
const lastPaidTo = (month: Month): Sql => sql`(
  select payee_id, coalesce(noted, first) as noted from ${notedUpTo(month)} last
  full join (
    select distinct on (payee_id) payee_id, ${accountOf} as first from payees_versions
    where iban is not null and payee_id in (select payee_id from royalty_balances where month <= ${month} and payable > 0)
    order by payee_id, batch_id, file_id
  ) firsts using (payee_id))`;

export interface AccountDoubt {
  payee_id: string;
  detail: string;
}

/** The payees whose IBAN is no longer that of their last payment up to a month. */
export async function changedAccounts(db: Queryable, month: Month): Promise<AccountDoubt[]> {
  const rows = await db.rows<{ payee_id: string; was: string; now: string | null }>(sql`
    select payee_id, split_part(noted, ' ', 1) as was, split_part(${accountOf}, ' ', 1) as now
    from ${lastPaidTo(month)} last left join ${currentPayees} payees using (payee_id)
    where noted is distinct from ${accountOf} order by payee_id`);
  return rows.map(({ payee_id, was, now }) => ({
    payee_id,
    detail: now
      ? `Their IBAN has changed from ${was} to ${now}. Before you pay, confirm that with them by another way than the one it came by.`
      : `Their IBAN ${was} has been removed, so the bank file leaves them out. To pay them, load it in lookups/payees.`,
  }));
}

/** Of the payees whose payment came back, those who still have the IBAN that a close up to a month noted. */
export async function bouncedAccounts(db: Queryable, month: Month, payees: readonly string[]): Promise<AccountDoubt[]> {
  if (payees.length === 0) return [];
  const rows = await db.rows<{ payee_id: string; iban: string }>(sql`
    select payee_id, split_part(noted, ' ', 1) as iban from ${notedUpTo(month)} last join ${currentPayees} payees using (payee_id)
    where noted = ${accountOf} and payee_id = any (${payees}) order by payee_id`);
  return rows.map(({ payee_id, iban }) => ({
    payee_id,
    detail: `A payment came back, and their IBAN is still ${iban}. If that account is wrong, load the right one in lookups/payees before you pay.`,
  }));
}

/** A condition on lines. */
export const isReturn = sql`kind = 'returned' and amount::decimal(28, 4) > 0`;
