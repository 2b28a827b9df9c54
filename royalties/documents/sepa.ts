import anyAscii from 'any-ascii';
import { XMLBuilder } from 'fast-xml-parser';
import { isSEPACountry } from 'ibantools';
import { compact } from '../../formats/iban.js';
import { Money, moneyOf } from '../../formats/money.js';
import type { Issuer } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import type { Close } from '../closes.js';
import { type Payout, referenceOf } from '../payouts.js';

export interface BankFile {
  /** Absent if no payment can go into it. */
  xml: string | undefined;
  included: Payout[];
  total: Money;
  leftOut: { payout: Payout; why: string }[];
}

const largestPayment = Money.of('999999999.99', 'EUR');

/** In the characters that every SEPA bank must take. */
function sepaText(text: string, length: number): string {
  return anyAscii(text)
    .replaceAll('&', '+')
    .replace(/[^A-Za-z\d?:().,'+-]+/g, ' ')
    .trim()
    .slice(0, length);
}

function obstacleTo(payout: Payout): string | undefined {
  const { currency, iban, name } = payout;
  if (currency !== 'EUR') return 'it is not in euros';
  if (!iban) return 'lookups/payees has no IBAN for them';
  if (!isSEPACountry(iban.slice(0, 2))) return 'their account is outside SEPA';
  if (!sepaText(name ?? '', 70)) return 'lookups/payees has no name for them';
  return moneyOf(payout).units > largestPayment.units ? 'it is more than one transfer can carry' : undefined;
}

/**
 * A credit transfer, as ISO 20022 `pain.001.001.09`. Its ids depend only on the month and on the payees that were asked
 * for, so a bank refuses a second file for the same month even if an account was added since.
 */
export function sepaFile(
  { month, closed_at }: Close,
  payouts: readonly Payout[],
  { issuer, date, only }: { issuer: Issuer; date: string; only: readonly string[] },
): BankFile {
  const name = sepaText(issuer.name ?? '', 70);
  if (!name || !issuer.iban)
    throw new UsageError(
      'A bank file needs the account to pay from: set "issuer.name" and "issuer.iban" in config.json.',
    );
  const judged = payouts.map((payout) => ({ payout, why: obstacleTo(payout) }));
  const included = judged.flatMap(({ payout, why }) => (why ? [] : payout));
  const leftOut = judged.flatMap(({ payout, why }) => (why ? { payout, why } : []));
  const total = included.reduce((sum, payout) => sum.plus(moneyOf(payout)), new Money(0n, 'EUR'));
  if (included.length === 0) return { xml: undefined, included, total, leftOut };

  const id = referenceOf(month, 'pain.001', ...new Set(only.toSorted()));
  const sums = { NbOfTxs: included.length, CtrlSum: String(total) };
  const transfer = ({ reference, amount, bic, iban, name: payee }: Payout): object => ({
    PmtId: { EndToEndId: reference },
    Amt: { InstdAmt: { '@_Ccy': 'EUR', '#text': amount } },
    CdtrAgt: bic ? { FinInstnId: { BICFI: bic } } : undefined,
    Cdtr: { Nm: sepaText(payee as string, 70) },
    CdtrAcct: { Id: { IBAN: iban } },
    RmtInf: { Ustrd: `Royalties ${month} ${reference}` },
  });
  const xml = new XMLBuilder({ ignoreAttributes: false, format: true }).build({
    '?xml': { '@_version': '1.0', '@_encoding': 'UTF-8' },
    Document: {
      '@_xmlns': 'urn:iso:std:iso:20022:tech:xsd:pain.001.001.09',
      CstmrCdtTrfInitn: {
        GrpHdr: { MsgId: id, CreDtTm: closed_at.toISOString(), ...sums, InitgPty: { Nm: name } },
        PmtInf: {
          ...{ PmtInfId: id, PmtMtd: 'TRF', ...sums, PmtTpInf: { SvcLvl: { Cd: 'SEPA' } } },
          ...{ ReqdExctnDt: { Dt: date }, Dbtr: { Nm: name }, DbtrAcct: { Id: { IBAN: compact(issuer.iban) } } },
          DbtrAgt: { FinInstnId: issuer.bic ? { BICFI: compact(issuer.bic) } : { Othr: { Id: 'NOTPROVIDED' } } },
          ...{ ChrgBr: 'SLEV', CdtTrfTxInf: included.map(transfer) },
        },
      },
    },
  });
  return { xml, included, total, leftOut };
}
