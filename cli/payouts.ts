import { writeFile } from 'node:fs/promises';
import { moneyOf } from '../formats/money.js';
import { counted } from '../formats/output/readable.js';
import type { Session } from '../operations/session.js';
import { todayIn } from '../reports/calendar.js';
import { closeOf } from '../royalties/closes.js';
import { sepaFile } from '../royalties/documents/sepa.js';
import { inWords } from '../royalties/findings.js';
import { payoutColumns, payoutsOf } from '../royalties/payouts.js';
import type { Format } from './options.js';
import { printRows, tell, warn } from './print.js';

export interface PayoutOptions {
  month: string;
  payee?: string[];
  sepa?: string;
  date?: string;
}

export async function printPayouts({ db, settings }: Session, given: PayoutOptions, format: Format): Promise<void> {
  const { month, payee: only = [], sepa, date = todayIn(settings.timezone) } = given;
  const { payouts, warnings } = await payoutsOf(db, month, only);
  const file = sepa && sepaFile(await closeOf(db, month), payouts, { issuer: settings.issuer, date, only });
  // A command that runs unattended has its output logged.
  const shown = file ? file.included.map(({ iban, ...payout }) => payout) : payouts;
  const { iban, ...withoutIban } = payoutColumns;
  await printRows(format, file ? withoutIban : payoutColumns, shown, { whenEmpty: 'No payouts.' });
  for (const warning of warnings) warn(warning);
  if (!file) return;
  for (const { payout, why } of file.leftOut)
    warn(`Left out ${inWords(moneyOf(payout))} for ${payout.payee_id}: ${why}.`);
  if (!file.xml) throw new Error(`${month} has no payout that a SEPA transfer can make, so no file was written.`);
  await writeFile(sepa, file.xml, { mode: 0o600 });
  tell(`Wrote ${counted(file.included.length, 'payment')} of ${inWords(file.total)} in all to ${sepa}.`);
}
