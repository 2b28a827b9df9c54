import { hash } from 'node:crypto';
import { unclaimed } from '../feeds/royalty-fields.js';
import type { Columns } from '../reports/report.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { bouncedAccounts, changedAccounts, currentPayees, isReturn } from './accounts.js';
import { closeOf } from './closes.js';
import { addMonths, type Month } from './months.js';
import { namesOfClose } from './names.js';

export const payoutColumns = {
  payee_id: 'text',
  name: 'text',
  email: 'text',
  iban: 'text',
  amount: 'money',
  currency: 'text',
  reference: 'text',
  bic: 'text',
} as const satisfies Columns;

export type Payout = Record<'payee_id' | 'amount' | 'currency' | 'reference', string> &
  Record<'name' | 'email' | 'iban' | 'bic', string | null>;

/** The same for the same month and things, and short enough for a bank. */
export function referenceOf(month: Month, ...things: string[]): string {
  return `ROY-${month.replace('-', '')}-${hash('sha256', JSON.stringify(things)).slice(0, 16).toUpperCase()}`;
}

/** Whom a closed month pays, or some of them. The amounts are the close's, and the accounts are today's. */
export async function payoutsOf(
  db: Queryable,
  month: Month,
  only: readonly string[] = [],
): Promise<{ payouts: Payout[]; warnings: string[] }> {
  await closeOf(db, month);
  const rows = await db.rows<Omit<Payout, 'reference'>>(sql`
    select payee_id, name, email, iban, payable as amount, currency, bic
    from royalty_balances left join ${currentPayees} payees using (payee_id)
    where month = ${month} and payable > 0 and payee_id <> ${unclaimed} and (${only.length === 0} or payee_id = any (${only}))
    order by payee_id, currency`);
  const paid = new Set(rows.map(({ payee_id }) => payee_id));
  const names = await namesOfClose(db, month, 'payee', [...paid]);
  // The close has noted the account as it was then, so a change before the close shows only against the month before.
  const before = addMonths(month, -1);
  const returns = sql`select payee_id from royalty_lines where month = ${month} and entry_id is not null and ${isReturn}`;
  const doubts = [
    ...(await bouncedAccounts(db, before, await column(db, returns))),
    ...(await changedAccounts(db, before)),
    ...(await changedAccounts(db, month)),
  ];
  const doubted = new Map(doubts.filter(({ payee_id }) => paid.has(payee_id)).map((own) => [own.payee_id, own.detail]));
  return {
    payouts: rows.map(({ bic, ...row }) => ({
      ...{ ...row, name: row.name ?? names.get(row.payee_id)?.name ?? null },
      ...{ reference: referenceOf(month, row.payee_id, row.currency), bic },
    })),
    warnings: [
      ...only.filter((id) => !paid.has(id)).map((id) => `${month} pays nothing to ${id}.`),
      ...[...doubted].map(([payee_id, detail]) => `${payee_id}: ${detail}`),
    ],
  };
}
