import type { EntryKind } from '../feeds/entries.js';
import { unclaimed } from '../feeds/royalty-fields.js';
import { Money } from '../formats/money.js';
import type { Columns } from '../reports/report.js';
import { groupedBy } from '../storage/grouped-by.js';
import type { Queryable } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';
import { entryNames } from './accounts-in-words.js';
import { balancesOf } from './balances.js';
import { type Line, lineNames, lineOrder } from './lines.js';
import { daysOf, type Month } from './months.js';
import { referenceOf } from './payouts.js';

export const journalColumns = {
  date: 'text',
  account: 'text',
  payee_id: 'text',
  debit: 'money',
  credit: 'money',
  currency: 'text',
  note: 'text',
} as const satisfies Columns;

export type Posting = Record<keyof typeof journalColumns, string>;

const accounts = {
  payees: 'Liabilities:Royalties:Payees',
  held: 'Liabilities:Royalties:Unclaimed',
  /** The service's own books clear it against the bank's statement. */
  payments: 'Liabilities:Royalties:Payments',
  pools: 'Expenses:Royalties:Pools',
  deals: 'Expenses:Royalties:Deals',
  agreed: 'Expenses:Royalties:Agreed',
  writtenOff: 'Expenses:Royalties:WrittenOff',
};

const accountsOfEntries: Record<EntryKind, string> = {
  advance: accounts.payments,
  returned: accounts.payments,
  credit: accounts.agreed,
  debit: accounts.agreed,
  'write-off': accounts.writtenOff,
};

/** A closed month in double entry, dated its last day. Each debit is followed by its credit. */
export async function journalOf(db: Queryable, month: Month): Promise<Posting[]> {
  const balances = await balancesOf(db, month);
  const lines = await db.rows<Line>(
    sql`select ${columnList(lineNames)} from royalty_lines where month = ${month} and entry_id is not null order by ${lineOrder}`,
  );
  const entries = groupedBy(lines, ({ currency, payee_id }) => currency + payee_id);
  const date = daysOf(month).to as string;
  return balances.flatMap(({ payee_id, currency, earned, adjusted, deals, payable }) => {
    const isHeld = payee_id === unclaimed;
    const own = isHeld ? accounts.held : accounts.payees;
    const zero = String(new Money(0n, currency));
    /** `amount` is what the payee is owed more. */
    function pair(amount: string, other: string, note: string): Posting[] {
      const size = amount.replace('-', '');
      const [debited, credited] = size === amount ? [other, own] : [own, other];
      if (size === zero) return [];
      return [
        { date, account: debited, payee_id, debit: size, credit: zero, currency, note },
        { date, account: credited, payee_id, debit: zero, credit: size, currency, note },
      ];
    }
    return [
      ...pair(earned, accounts.pools, `Earnings of ${month}`),
      ...pair(adjusted, accounts.pools, 'Adjustments to earlier months'),
      ...pair(deals, accounts.deals, 'Deals'),
      ...(entries.get(currency + payee_id) ?? []).flatMap(({ kind, amount, entry_id, note }) =>
        pair(
          amount,
          accountsOfEntries[kind as EntryKind],
          `${entryNames[kind as EntryKind]} ${entry_id}${note ? `: ${note}` : ''}`,
        ),
      ),
      ...(isHeld ? [] : pair(`-${payable}`, accounts.payments, `Payout ${referenceOf(month, payee_id, currency)}`)),
    ];
  });
}
