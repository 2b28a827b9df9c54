import { html, raw } from 'hono/html';
import { Money, moneyOf } from '../../formats/money.js';
import { type Html, htmlTable, type TableColumn } from '../../formats/output/html-table.js';
import { counted, withSeparators } from '../../formats/output/readable.js';
import { groupedBy } from '../../storage/grouped-by.js';
import type { Balance } from '../balances.js';
import { monthName } from '../months.js';
import { rulesInWords } from '../rules-in-words.js';
import { pageStyle } from './page-style.js';
import type { PayeeStatement, TitledLine } from './payee-statements.js';

/** Some lines of one currency, added up. */
interface Sum {
  first: TitledLine;
  plays: number;
  amount: Money;
}

const money = (amount: string): string => withSeparators(amount).replace('-', '−');

/** A page that needs no other file, unless it is told where the dashboard serves its `assets`. */
export async function statementPage(statement: PayeeStatement, assets?: string): Promise<string> {
  const { month, payee_id, name, balances, lines, settings, seal, closed_at } = statement;
  const earnings = lines.filter(({ kind }) => kind === 'earning');
  const songs = new Set(earnings.flatMap(({ song_id }) => song_id ?? [])).size;
  const plays = earnings.reduce((sum, line) => sum + line.plays, 0);
  const closed = closed_at.toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'UTC' });
  const payable = ({ payable, currency, carried_forward }: Balance): Html => html`<div>
      <dt>Payable in ${currency}</dt><dd class="figure">${money(payable)}</dd>
      ${Money.of(carried_forward, currency).units === 0n ? '' : html`<dd>${money(carried_forward)} is carried forward</dd>`}</div>`;
  const page = await html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${name ?? payee_id}: royalty statement for ${monthName(month)}</title>
  ${assets ? html`<link rel="icon" href="${assets}/icon.svg"><link rel="stylesheet" href="${assets}/statement.css">` : html`<style>${raw(pageStyle)}</style>`}
</head>
<body><main>
  <header>
    <p class="kind">Royalty statement · ${monthName(month)}</p>
    <h1><bdi>${name ?? payee_id}</bdi></h1>
    <p class="quiet">Payee <bdi>${payee_id}</bdi>${plays > 0 ? ` · ${counted(plays, 'play')}` : ''}${songs > 0 ? ` of ${counted(songs, 'song')}` : ''}</p>
  </header>
  <dl class="payable">${balances.map(payable)}</dl>
  <h2>Your balance</h2>
  ${balanceTable(balances)}
  ${balances.map(({ currency }) =>
    currencySection(
      currency,
      lines.filter((line) => line.currency === currency),
    ),
  )}
  <footer>
    <h2>How this was worked out</h2>
    <p>The month's revenue is kept in pools, by territory and kind of listener. Each pool is shared among the plays that it covers, and
      each song's part among its payees. ${rulesInWords(settings).join(' ')}</p>
    <p>This statement will never change. Plays, splits or revenue that arrive later appear as adjustments in a later one. A balance that
      is negative, or under the smallest payment, is carried forward. Amounts are before any tax.</p>
    <p class="quiet">Closed on ${closed} · Seal ${seal.slice(0, 16)}</p>
  </footer>
</main></body>
</html>`;
  return `${page}\n`;
}

const balanceRows = [
  ['Brought forward', 'brought_forward'],
  ['Earned this month', 'earned'],
  ['Adjustments to earlier months', 'adjusted'],
  ['Less carried forward', 'carried_forward'],
  ['Payable', 'payable'],
] as const;

function balanceTable(balances: readonly Balance[]): Html {
  const amounts = (balance: Balance): TableColumn<(typeof balanceRows)[number]> => ({
    heading: balance.currency,
    cell: ([, name]) => money(balance[name]),
  });
  return htmlTable([{ namesRow: true, cell: ([label]) => label }, ...balances.map(amounts)], balanceRows, {
    rowClass: ([, name]) => (name === 'payable' ? 'total' : ''),
  });
}

function currencySection(currency: string, lines: readonly TitledLine[]): Html {
  const earnings = lines.filter(({ kind }) => kind === 'earning');
  const adjustments = lines.filter(({ kind }) => kind === 'adjustment');
  const song = ({ title, song_id }: TitledLine): Html =>
    title ? html`<bdi>${title}</bdi> <small>${song_id}</small>` : html`<bdi>${song_id ?? 'No known song'}</bdi>`;
  const pool = ({ territory, tier }: TitledLine): Html =>
    html`${territory === null ? 'General pool' : html`Territory <bdi>${territory}</bdi>`}
      <small>${tier === null ? 'all listeners' : tier === 'paid' ? 'subscribers' : 'free listeners'}</small>`;
  const corrected = (line: TitledLine): Html => html`${monthName(line.for_month)}: ${song(line)}`;
  return html`
    ${sumTable(
      `Earnings in ${currency}`,
      'Song',
      sumsOf(earnings, (line) => [line.song_id]),
      song,
    )}
    ${sumTable(
      '',
      'Where it was earned',
      sumsOf(earnings, (line) => [line.territory, line.tier]),
      pool,
    )}
    ${sumTable(
      `Adjustments in ${currency}`,
      'Month and song',
      sumsOf(adjustments, (line) => [line.for_month, line.song_id]),
      corrected,
    )}`;
}

/** The latest month first, and in it the largest. */
function sumsOf(lines: readonly TitledLine[], key: (line: TitledLine) => unknown[]): Sum[] {
  return [...groupedBy(lines, (line) => JSON.stringify(key(line))).values()]
    .map((own) => ({
      first: own[0] as TitledLine,
      plays: own.reduce((sum, { plays }) => sum + plays, 0),
      amount: own.map(moneyOf).reduce((sum, amount) => sum.plus(amount)),
    }))
    .sort((a, b) => b.first.for_month.localeCompare(a.first.for_month) || Money.largestFirst(a.amount, b.amount));
}

function sumTable(heading: string, label: string, sums: readonly Sum[], name: (line: TitledLine) => Html): Html | '' {
  const [top] = sums;
  if (!top) return '';
  const { currency, kind } = top.first;
  const bar = ({ amount }: Sum): Html | '' =>
    kind === 'earning' && top.amount.units > 0n
      ? html`<svg aria-hidden="true"><rect width="${(amount.units * 100n) / top.amount.units}%" height="100%" rx="2"/></svg>`
      : '';
  const total = {
    first: top.first,
    plays: sums.reduce((sum, { plays }) => sum + plays, 0),
    amount: sums.reduce((sum, { amount }) => sum.plus(amount), new Money(0n, currency)),
  };
  const columns: TableColumn<Sum>[] = [
    { heading: label, namesRow: true, cell: (sum) => (sum === total ? 'Total' : name(sum.first)) },
    { class: 'bar', cell: (sum) => (sum === total ? '' : bar(sum)) },
    { heading: 'Plays', cell: ({ plays }) => money(String(plays)) },
    { heading: currency, cell: ({ amount }) => money(String(amount)) },
  ];
  const table = htmlTable(columns, heading ? [...sums, total] : sums, {
    class: 'sums',
    rowClass: (sum) => (sum === total ? 'total' : ''),
  });
  return html`${heading && html`<h2>${heading}</h2>`}${table}`;
}
