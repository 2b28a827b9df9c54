import { html } from 'hono/html';
import type { EntryKind } from '../../feeds/entries.js';
import { countryName } from '../../formats/countries.js';
import { Money, moneyOf } from '../../formats/money.js';
import { type Html, htmlTable, type TableColumn } from '../../formats/output/html-table.js';
import { signed } from '../../formats/output/readable.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { entryNames } from '../accounts-in-words.js';
import { monthName } from '../months.js';
import type { StatementLine } from './payee-statements.js';

// The tables of a statement's page.

/** Some lines of one currency, added up. */
interface Sum {
  first: StatementLine;
  lines: readonly StatementLine[];
  amount: Money;
}

interface Listing {
  heading?: string;
  label: string;
  key(line: StatementLine): string;
  name(sum: Sum): Html;
  withPlays?: boolean;
  withBars?: boolean;
}

export const listenersOf = (tier: string | null): string =>
  tier === null ? 'all listeners' : tier === 'paid' ? 'subscribers' : 'free listeners';

export const placeOf = (territory: string | null): string =>
  territory === null ? 'General pool' : (countryName(territory) ?? territory);

const pool = ({ territory, tier }: StatementLine): Html => html`<bdi>${placeOf(territory)}</bdi>, ${listenersOf(tier)}`;

const title = ({ title, song_id }: StatementLine): Html => html`<bdi>${title ?? song_id ?? 'No known song'}</bdi>`;

function songRemark({ first, lines }: Sum): string {
  const share = lines.every((line) => line.share === first.share) ? first.share : null;
  const part = share === null ? 'shares that differ by time or place' : `${Number(Number(share).toFixed(4))}% share`;
  return first.song_id === null ? '' : [first.isrc ?? (first.title && first.song_id), part].filter(Boolean).join(' · ');
}

function correction({ lines, first: { currency } }: Sum): Html {
  const total = (name: 'before' | 'after'): string =>
    signed(
      String(lines.reduce((sum, line) => sum.plus(Money.of(line[name] ?? '0', currency)), new Money(0n, currency))),
    );
  const causes = [...new Set(lines.map(({ cause }) => cause))];
  return html`<small>From ${total('before')} to ${total('after')}, because of ${causes.join('; ')}</small>`;
}

/** Where a page on a screen says more of a line. */
export type LinkOf = (line: StatementLine) => string;

export function lineTables(currency: string, lines: readonly StatementLine[], linkOf?: LinkOf): (Html | '')[] {
  const ofKind = groupedBy(lines, ({ kind, entry_id }) => (entry_id === null ? kind : 'entry'));
  const table = (kind: string, listing: Listing): Html | '' =>
    sumTable(currency, ofKind.get(kind as 'entry') ?? [], listing);
  const linked = (line: StatementLine, text: Html): Html =>
    linkOf ? html`<a href="${linkOf(line)}">${text}</a>` : text;
  const earning = { withPlays: true, withBars: true };
  return [
    table('earning', {
      ...{ heading: 'Earnings', label: 'Song', ...earning, key: ({ song_id }) => `${song_id}` },
      name: (sum) => html`${linked(sum.first, title(sum.first))} <small>${songRemark(sum)}</small>`,
    }),
    table('earning', {
      ...{ label: 'Where it was earned', ...earning, key: ({ territory, tier }) => `${tier} ${territory}` },
      name: ({ first }) => pool(first),
    }),
    table('adjustment', {
      ...{
        heading: 'Adjustments',
        label: 'Month and song',
        withPlays: true,
        key: ({ for_month, song_id }) => for_month + song_id,
      },
      name: (sum) => html`${monthName(sum.first.for_month)}: ${linked(sum.first, title(sum.first))} ${correction(sum)}`,
    }),
    table('deal', {
      ...{
        heading: 'Your deal',
        label: 'Month and pool',
        key: ({ for_month, territory, tier }) => `${for_month} ${tier} ${territory}`,
      },
      name: (sum) =>
        html`${monthName(sum.first.for_month)}: ${linked(sum.first, pool(sum.first))} ${sum.first.cause ? correction(sum) : html`<small>What your deal owes, less what was earned</small>`}`,
    }),
    table('entry', {
      ...{
        heading: 'Advances and other entries',
        label: 'Entry',
        key: ({ entry_id, kind, for_month }) => for_month + kind + entry_id,
      },
      name: ({ first: { kind, entry_id, for_month, note } }) =>
        html`${monthName(for_month)}: ${entryNames[kind as EntryKind]} <small><bdi>${entry_id}</bdi>${note && html` · <bdi>${note}</bdi>`}</small>`,
    }),
  ];
}

function sumTable(currency: string, lines: readonly StatementLine[], listing: Listing): Html | '' {
  const { heading, label, key, name, withPlays, withBars } = listing;
  if (lines.length === 0) return '';
  const sumOf = (own: readonly StatementLine[]): Sum => ({
    ...{ first: own[0] as StatementLine, lines: own },
    amount: own.map(moneyOf).reduce((sum, amount) => sum.plus(amount)),
  });
  // The latest month first, and in it the largest.
  const sums = [...groupedBy(lines, key).values()]
    .map(sumOf)
    .sort((a, b) => b.first.for_month.localeCompare(a.first.for_month) || Money.largestFirst(a.amount, b.amount));
  const [total, most] = [sumOf(lines), (sums[0] as Sum).amount.units];
  const bar = (sum: Sum): Html | '' =>
    sum !== total && most > 0n
      ? html`<svg aria-hidden="true"><rect width="${(sum.amount.units * 100n) / most}%" height="100%" rx="2"/></svg>`
      : '';
  const playsOf = (sum: Sum): string => signed(String(sum.lines.reduce((all, { plays }) => all + plays, 0)));
  const columns: TableColumn<Sum>[] = [
    { heading: label, namesRow: true, cell: (sum) => (sum === total ? 'Total' : name(sum)) },
    ...(withBars ? [{ class: 'bar', cell: bar }] : []),
    ...(withPlays ? [{ heading: 'Plays', cell: playsOf }] : []),
    { heading: currency, cell: ({ amount }) => signed(String(amount)) },
  ];
  const table = htmlTable(columns, heading ? [...sums, total] : sums, {
    class: 'sums',
    rowClass: (sum) => (sum === total ? 'total' : ''),
  });
  return html`${heading && html`<h3>${heading}</h3>`}${table}`;
}
