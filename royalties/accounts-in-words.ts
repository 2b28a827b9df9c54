import type { EntryKind } from '../feeds/entries.js';
import { Money } from '../formats/money.js';
import { withSeparators } from '../formats/output/readable.js';
import type { AppliedDeal } from './deals.js';
import { inWords, moneyOfUnits } from './findings.js';
import type { Line } from './lines.js';
import { poolName } from './pools.js';

/** The sum behind a deal's line, in sentences for its payee. */
export function dealInWords(line: Line, deal: AppliedDeal | undefined): string[] {
  const pool = `the pool of ${line.for_month} for ${poolName(line)}`;
  if (!deal) return [`No deal applies to ${pool} any more, so only what was earned from it is due.`];
  const { currency, earned, by_share, by_plays, by_subscribers, share, per_play, per_subscriber, plays, part } = deal;
  const money = (units: number): string => inWords(moneyOfUnits({ units, currency }));
  const amounts = [
    `${share ?? 100}% of that is ${money(by_share)}.`,
    by_plays !== null && `${per_play} a play for ${withSeparators(plays as string)} plays is ${money(by_plays)}.`,
    by_subscribers !== null &&
      `${per_subscriber} a subscriber for ${withSeparators(deal.subscribers as number)} subscribers, at ${Number((100 * (part as number)).toPrecision(6))}% of the pool's weight, is ${money(by_subscribers)}.`,
  ].filter((text) => text !== false);
  const owed = Math.max(by_share, by_plays ?? 0, by_subscribers ?? 0);
  return [
    `${money(earned)} was earned from ${pool}.`,
    ...amounts,
    `The deal owes ${amounts.length > 1 ? 'the greatest of these' : 'that'}, which is ${money(Math.abs(owed - earned))} ${owed < earned ? 'less' : 'more'} than was earned.`,
  ];
}

export const entryNames: Record<EntryKind, string> = {
  advance: 'Advance',
  returned: 'Returned payment',
  credit: 'Credit',
  debit: 'Debit',
  'write-off': 'Debt written off',
};

const meanings: Record<EntryKind, string> = {
  advance: 'was paid ahead, and is recouped from earnings',
  returned: 'came back from a payment, and is owed again',
  credit: 'was agreed in the favour of the payee',
  debit: 'was agreed in the favour of the service',
  'write-off': 'of debt is forgiven',
};

/** `due` is what this close and the earlier ones have posted of the entry. */
export function entryInWords({ kind, entry_id, note, amount, currency }: Line, due: string): string[] {
  const [all, own] = [Money.of(due, currency), Money.of(amount, currency)];
  const size = inWords(Money.of(due.replace('-', ''), currency));
  return [
    all.units === 0n && own.units !== 0n
      ? `The entry ${entry_id} is taken back.`
      : `By the entry ${entry_id}, ${size} ${meanings[kind as EntryKind]}.`,
    ...(note ? [`Its note is: ${note}`] : []),
    ...(all.units === own.units
      ? []
      : [`Earlier closes posted ${inWords(all.minus(own))}, so this one posts ${inWords(own)}.`]),
  ];
}
