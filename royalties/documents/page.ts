import { html, raw } from 'hono/html';
import { unclaimed } from '../../feeds/royalty-fields.js';
import { type Html, htmlTable } from '../../formats/output/html-table.js';
import { counted, signed } from '../../formats/output/readable.js';
import type { Issuer } from '../../settings/settings.js';
import { type Balance, heldBy, leastPayoutIn } from '../balances.js';
import { monthName } from '../months.js';
import { rulesInWords } from '../rules-in-words.js';
import { type LinkOf, lineTables } from './line-tables.js';
import { pageStyle } from './page-style.js';
import type { PayeeStatement } from './payee-statements.js';

export interface PageOptions {
  issuer: Issuer;
  /** Where a server has the page's style and icon. Without it, the page needs no other file. */
  assets?: string;
  /** Links to stand above the statement on a screen. */
  navigation?: Html;
  linkOf?: LinkOf;
}

export async function statementPage(statement: PayeeStatement, options: PageOptions): Promise<string> {
  const { month, payee_id, name, balances, lines, settings, format, seal, closed_at } = statement;
  const { issuer, assets, navigation, linkOf } = options;
  const earnings = lines.filter(({ kind }) => kind === 'earning');
  const songs = new Set(earnings.flatMap(({ song_id }) => song_id ?? [])).size;
  const plays = earnings.reduce((sum, line) => sum + line.plays, 0);
  const heading = name ?? payee_id;
  const section = (balance: Balance): Html => {
    const { currency } = balance;
    return html`<section><h2>Balance in ${currency}</h2>${balanceTable(balance)}${heldInTheBooks(balance)}
      ${lineTables(
        currency,
        lines.filter((line) => line.currency === currency),
        linkOf,
      )}</section>`;
  };
  const page = await html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${heading}: royalty statement for ${monthName(month)}</title>
  ${assets ? html`<link rel="icon" href="${assets}/icon.svg"><link rel="stylesheet" href="${assets}/statement.css">` : html`<style>${raw(pageStyle)}</style>`}
</head>
<body><main>
  ${navigation}
  <header>
    <p class="kind">${payee_id === unclaimed ? 'Held money' : 'Royalty statement'} · ${monthName(month)}</p>
    <h1><bdi>${heading}</bdi></h1>
    <p class="quiet">Payee <bdi>${payee_id}</bdi>${plays > 0 ? ` · ${counted(plays, 'play')}` : ''}${songs > 0 ? ` of ${counted(songs, 'song')}` : ''}</p>
    ${issuer.name ? html`<p class="quiet">Issued by <bdi>${issuer.name}</bdi>${issuer.address ? html`, <bdi>${issuer.address}</bdi>` : ''}</p>` : ''}
  </header>
  <dl class="payable">${balances.map((balance) => outcome(balance, leastPayoutIn(settings, balance.currency)))}</dl>
  ${balances.map(section)}
  <footer>
    <h2>How this was worked out</h2>
    <p>The month's revenue is kept in pools, by territory and kind of listener. Each pool is shared among the plays that it covers, and
      each song's part among its payees. ${rulesInWords({ ...settings, format }).join(' ')}</p>
    <p>This statement will never change. Plays, splits or revenue that arrive later appear as adjustments in a later one. A balance that
      is negative, or under the smallest payment, is carried forward. Amounts are before any tax.</p>
    <p class="quiet">Closed on ${closed_at.getUTCDate()} ${monthName(closed_at.toISOString())} · Seal ${seal.slice(0, 16)}</p>
  </footer>
</main></body>
</html>`;
  return `${page}\n`;
}

function outcome(balance: Balance, least: string): Html {
  const { payee_id, payable, currency, carried_forward, advance_left } = balance;
  if (payee_id === unclaimed)
    return html`<div><dt>Added to held money in ${currency}</dt><dd class="figure">${signed(String(heldBy(balance)))}</dd></div>`;
  const remarks = [
    Number(carried_forward) !== 0 && `${signed(carried_forward)} is carried forward`,
    Number(advance_left) > 0 && `${signed(advance_left)} of your advance is left to recoup`,
    Number(least) > 0 && `The smallest payment is ${signed(least)}`,
  ];
  return html`<div><dt>Payable in ${currency}</dt><dd class="figure">${signed(payable)}</dd>${remarks.map((text) => text && html`<dd>${text}</dd>`)}</div>`;
}

/** The books apply the smallest payment to held money too, as to any payee. */
function heldInTheBooks({ payee_id, brought_forward, carried_forward, payable }: Balance): Html | '' {
  if (payee_id !== unclaimed) return '';
  const amount = (own: string): Html => html`<span>${signed(own)}</span>`;
  return html`<p class="quiet">Its balance in the books brings ${amount(brought_forward)} forward, sets ${amount(payable)} aside, and carries
    ${amount(carried_forward)} forward. All of it is held.</p>`;
}

function balanceTable(balance: Balance): Html {
  const { payee_id, currency, brought_forward, earned, adjusted, deals, entries, carried_forward, payable } = balance;
  type Row = [label: string, amount: string];
  const ifAny = (...rows: Row[]): Row[] => rows.filter(([, amount]) => Number(amount) !== 0);
  const earnings: Row[] = [
    ['Earned this month', earned],
    ['Adjustments to earlier months', adjusted],
  ];
  const rows: Row[] =
    payee_id === unclaimed
      ? [...earnings, ['Added to held money', String(heldBy(balance))]]
      : [
          ['Brought forward', brought_forward],
          ...earnings,
          ...ifAny(['Your deal', deals], ['Advances and other entries', entries]),
          ['Less carried forward', carried_forward],
          ['Payable', payable],
        ];
  return htmlTable<Row>(
    [
      { namesRow: true, cell: ([label]) => label },
      { heading: currency, cell: ([, amount]) => signed(amount) },
    ],
    rows,
    { rowClass: (row) => (row === rows.at(-1) ? 'total' : '') },
  );
}
