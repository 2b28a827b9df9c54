import { payees } from '../../feeds/payees.js';
import { unclaimed } from '../../feeds/royalty-fields.js';
import { currentRows } from '../../feeds/spans.js';
import type { Store } from '../../ledger/store.js';
import { column, hasRows } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { bouncedAccounts, changedAccounts, isReturn } from '../accounts.js';
import { minorUnits } from '../amounts.js';
import { balancesAfter } from '../balances.js';
import type { Draft } from '../draft.js';
import { type Finding, finding, moneyOfUnits, someOf, type Units } from '../findings.js';

// Checks of the accounts that the payouts would go to.

export async function changedIbans({ tx }: Store, { month }: Draft): Promise<Finding[]> {
  const changed = await changedAccounts(tx, month);
  return changed.map(({ payee_id, detail }) => finding('changed-iban', payee_id, undefined, detail));
}

export async function bouncedIbans({ tx, duck }: Store, { month, lines }: Draft): Promise<Finding[]> {
  const returned = await column<string>(duck, sql`select payee_id from ${lines} where ${isReturn}`);
  const bounced = await bouncedAccounts(tx, month, returned);
  return bounced.map(({ payee_id, detail }) => finding('bounced-iban', payee_id, undefined, detail));
}

/** A service that has loaded no IBAN pays in some other way. */
export async function missingIbans(store: Store, draft: Draft): Promise<Finding[]> {
  const withIban = sql`(from ${currentRows(store.versions(payees))} where iban is not null)`;
  if (!(await hasRows(store.duck, withIban))) return [];
  const sums = await store.duck.rows<Units & { some: string[]; count: number }>(sql`
    select currency, sum(units) as units, arg_min(payee_id, (-units, payee_id), 5) as "some", count(*) as count
    from (select payee_id, currency, ${minorUnits(sql`payable`)} as units from ${balancesAfter(store, draft)})
    anti join ${withIban} using (payee_id)
    where currency = 'EUR' and units > 0 and payee_id <> ${unclaimed} group by currency`);
  const detail =
    'The bank file leaves out a payee who has no IBAN, but the books count their payout as paid. Load their IBAN in lookups/payees, or pay them in another way.';
  return sums.map((sum) => finding('no-iban', someOf(sum.some, sum.count), moneyOfUnits(sum), detail));
}
