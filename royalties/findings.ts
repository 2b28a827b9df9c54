import { Money } from '../formats/money.js';
import { counted, withSeparators } from '../formats/output/readable.js';
import type { Columns } from '../reports/report.js';
import { groupedBy } from '../storage/grouped-by.js';
import type { Month } from './months.js';

/** Something that a person should look at before a month closes. */
export interface Finding {
  check:
    | 'unclaimed'
    | 'no-split'
    | 'unused-split'
    | 'idle-pool'
    | 'no-pool'
    | 'unusual-pool'
    | 'unusual-payee'
    | 'rejected-row'
    | 'unused-match'
    | 'missed-minimum'
    | 'unused-deal'
    | 'unusual-entry'
    | 'changed-iban'
    | 'bounced-iban'
    | 'no-iban'
    | 'file-warning'
    | 'suspicious';
  subject: string;
  amount: string | null;
  currency: string | null;
  /** What it means, and what to do. */
  detail: string;
}

export const findingColumns = {
  check: 'text',
  subject: 'text',
  amount: 'money',
  currency: 'text',
  detail: 'text',
} as const satisfies Columns;

/** A sum from DuckDB. */
export interface Units {
  units: number | string;
  currency: string;
}

export const moneyOfUnits = ({ units, currency }: Units): Money => new Money(BigInt(units), currency);

export const inWords = (money: Money): string => `${withSeparators(String(money))} ${money.currency}`;

export function finding(check: Finding['check'], subject: string, money: Money | undefined, detail: string): Finding {
  return { check, subject, amount: money ? String(money) : null, currency: money?.currency ?? null, detail };
}

const shown = 5;

export function someOf(names: readonly string[], count = names.length): string {
  return names.slice(0, shown).join(', ') + (count > shown ? ` and ${withSeparators(count - shown)} more` : '');
}

/** The first few of each check, a line each. */
export function findingsInWords(month: Month, findings: readonly Finding[]): string[] {
  return [...groupedBy(findings, ({ check }) => check)].flatMap(([check, own]) => [
    ...own
      .slice(0, shown)
      .map(
        ({ subject, amount, currency, detail }) =>
          `${check}: ${subject}${amount === null ? '' : `, ${withSeparators(amount)} ${currency}`}. ${detail}`,
      ),
    ...(own.length > shown
      ? [
          `${check}: ${counted(own.length - shown, 'more finding')}, which spinmill royalties review --month ${month} lists while the month is open.`,
        ]
      : []),
  ]);
}
