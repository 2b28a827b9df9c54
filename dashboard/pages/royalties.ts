import { html } from 'hono/html';
import type { EntryKind } from '../../feeds/entries.js';
import { unclaimed } from '../../feeds/royalty-fields.js';
import { Money, moneyOf } from '../../formats/money.js';
import { counted, readableTime, withSeparators } from '../../formats/output/readable.js';
import type { Columns } from '../../reports/report.js';
import { entryNames } from '../../royalties/accounts-in-words.js';
import { type Balance, balanceColumns, heldBy, inOrderOfSum } from '../../royalties/balances.js';
import type { Close } from '../../royalties/closes.js';
import { listenersOf, placeOf } from '../../royalties/documents/line-tables.js';
import type { PayeeStatement, StatementLine } from '../../royalties/documents/payee-statements.js';
import type { Finding } from '../../royalties/findings.js';
import { type Month, monthName } from '../../royalties/months.js';
import type { Named } from '../../royalties/names.js';
import { rulesInWords } from '../../royalties/rules-in-words.js';
import { type ClosePool, type MonthTotal, totalColumns } from '../../royalties/statement.js';
import { type Html, layout, notice, panel, type Tile, tiles, whyEmpty } from './layout.js';
import { linkTo, payeeName, withQuery } from './links.js';
import { command, withHome } from './place.js';
import { table } from './table.js';
import { labelOf } from './words.js';

export interface CloseView extends Close {
  totals: MonthTotal[];
  pools: ClosePool[];
  balances: Balance[];
  /** Words of a payee's id or name. */
  sought: string;
}

export interface ReviewView {
  /** The first that is open. Null if there is no revenue yet. */
  month: Month | null;
  totals: MonthTotal[];
  findings: Finding[];
  warnings: string[];
}

const { month: _month, payee_id: _payee, ...amountColumns } = inOrderOfSum(balanceColumns);
const monthLink = (month: Month): Html => html`<a href="/royalties/${month}">${monthName(month)}</a>`;
const poolInWords = ({ territory, tier }: Pick<ClosePool, 'territory' | 'tier'>): string =>
  `${placeOf(territory)}, ${listenersOf(tier)}`;
const doors = html`<p class="facts"><a href="/royalties/review">Review the open month</a><a href="/unmatched">Unmatched songs</a></p>`;

/** A home without deals or entries is spared their columns. */
function inUse(columns: Columns, rows: readonly object[]): Columns {
  const isUsed = (name: string): boolean => rows.some((row) => Number((row as Record<string, string>)[name]) !== 0);
  return Object.fromEntries(
    Object.entries(columns).filter(([name]) => !['deals', 'entries', 'advance_left'].includes(name) || isUsed(name)),
  );
}

function payableTile({
  currency,
  payable,
  carried_forward,
}: Pick<Balance, 'currency' | 'payable' | 'carried_forward'>): Tile {
  return {
    label: `Payable in ${currency}`,
    value: withSeparators(payable),
    remark: `${withSeparators(carried_forward)} carried forward`,
  };
}

function heldTile(amount: string, currency: string): Tile[] {
  if (Number(amount) === 0) return [];
  const [label, remark] = Number(amount) > 0 ? ['Held', 'until it is claimed'] : ['Released', 'of money held earlier'];
  return [{ label: `${label} in ${currency}`, value: withSeparators(amount.replace('-', '')), remark }];
}

const totalTiles = (totals: readonly MonthTotal[]): Html =>
  tiles(totals.flatMap((total) => [payableTile(total), ...heldTile(total.held, total.currency)]));

const firstSteps = (): Html =>
  html`<p>Load a month's revenue as <code>lookups/revenue.csv</code>, then run ${command('royalties close --month YYYY-MM')}.</p>`;

export function booksPage(totals: readonly MonthTotal[]): Html {
  const rows = totals.map((total) => ({ ...total, month: monthLink(total.month) }));
  const months = table('Closed months', inUse(inOrderOfSum(totalColumns), totals), rows, { main: 'payable' });
  return layout(
    'Royalties',
    'Royalties',
    html`${doors}${totals.length === 0 ? panel('No month is closed yet', firstSteps()) : panel('Closed months', months)}`,
  );
}

export function reviewPage({ month, totals, findings, warnings }: ReviewView): Html {
  if (!month) return layout('Royalties', 'Review', panel('No month has revenue yet', firstSteps()));
  const rows = findings.map((finding) => ({ ...finding, check: labelOf(finding.check) }));
  const columns = { check: 'text', subject: 'text', amount: 'money', currency: 'text', detail: 'text' } as const;
  const headings = { check: 'Finding', subject: 'About', detail: 'What to do' };
  return layout(
    'Royalties',
    `Review of ${monthName(month)}`,
    html`<p class="quiet">The month is open. These are the amounts that ${command(`royalties close --month ${month}`)} would write now.</p>
      ${warnings.map((warning) => notice(warning))}${totalTiles(totals)}
      ${panel('To look at before closing', rows.length > 0 ? table('Findings', columns, rows, { headings }) : whyEmpty('Nothing.'))}`,
  );
}

/** `found` are the payees who match what is sought. */
export function closePage(view: CloseView, names: ReadonlyMap<unknown, Named>, found?: ReadonlySet<string>): Html {
  const { month, totals, pools, balances, sought, warnings, settings, format } = view;
  const pathOf = (id: string): string => withQuery(`/royalties/${month}/payee`, { id });
  const payees = balances
    .filter(({ payee_id }) => payee_id !== unclaimed && (found?.has(payee_id) ?? true))
    .sort((a, b) => Money.largestFirst(Money.of(a.payable, a.currency), Money.of(b.payable, b.currency)));
  const ofCurrency = ({ currency }: MonthTotal): Html | '' => {
    const own = payees.filter((balance) => balance.currency === currency);
    const rows = own.map(({ payee_id, ...balance }) => ({
      ...balance,
      payee: payeeName(payee_id, names.get(payee_id)?.name, pathOf(payee_id)),
    }));
    const { currency: _, ...columns } = inUse(amountColumns, own);
    const label = `Payees in ${currency}`;
    return own.length === 0 ? '' : panel(label, table(label, { payee: 'text', ...columns }, rows, { main: 'payable' }));
  };
  const search = html`<form class="panel" method="get">
    <div class="fields"><label>A payee's name or id<input name="payee" value="${sought}"></label></div>
    <p class="actions"><button>Find</button></p>${payees.length === 0 ? whyEmpty('No payee matches.') : ''}</form>`;
  const poolRows = pools.map((pool) => ({ ...pool, for_month: monthName(pool.for_month), name: poolInWords(pool) }));
  const poolColumns = { for_month: 'text', name: 'text', plays: 'count', amount: 'money', currency: 'text' } as const;
  return layout(
    'Royalties',
    `Royalties for ${monthName(month)}`,
    html`${warnings.length > 0 ? html`<p class="notice">This close came with <a href="#warnings">${counted(warnings.length, 'warning')}</a>.</p>` : ''}
      ${totalTiles(totals)}
      ${balances.some(({ payee_id }) => payee_id === unclaimed) ? html`<p><a href="${pathOf(unclaimed)}">What is held, by song</a></p>` : ''}
      ${search}${totals.map(ofCurrency)}
      ${panel('Pools that this close worked out', [
        table('Pools', poolColumns, poolRows, { main: 'amount', headings: { name: 'Pool' } }),
        html`<p class="quiet">${rulesInWords({ ...settings, format }).join(' ')} Closed at ${readableTime(view.closed_at)} with
          ${counted(view.lines, 'line')}, and sealed as <code>${view.seal.slice(0, 16)}</code>.</p>`,
      ])}
      ${warnings.length > 0 ? panel('Warnings at the close', html`<ul id="warnings">${warnings.map((warning) => html`<li>${withHome(warning)}</li>`)}</ul>`) : ''}`,
  );
}

export function payeePage({ month, payee_id, name, balances, lines }: PayeeStatement): Html {
  const file = (ending: string): string => withQuery(`/royalties/${month}/statement${ending}`, { id: payee_id });
  const isHeld = payee_id === unclaimed;
  function listing(heading: string, isListed: (line: StatementLine) => boolean, columns: Columns): Html | '' {
    const rows = lines
      .filter(isListed)
      .sort((a, b) => Money.largestFirst(moneyOf(a), moneyOf(b)))
      .map((line) => ({
        ...{
          ...line,
          for_month: monthName(line.for_month),
          name: poolInWords(line),
          kind: entryNames[line.kind as EntryKind],
        },
        song:
          line.song_id === null
            ? 'No known song'
            : linkTo('songs', line.song_id, line.title, { month: line.for_month }),
      }));
    const options = { main: 'amount', headings: { name: 'Pool', share: 'Share, %', cause: 'Because of' } };
    return rows.length === 0
      ? ''
      : panel(heading, table(heading, { ...columns, amount: 'money', currency: 'text' }, rows, options));
  }
  const change = { cause: 'text', before: 'money', after: 'money' } as const;
  return layout(
    'Royalties',
    isHeld ? 'Held money' : (name ?? payee_id),
    html`<p class="quiet">Payee ${payee_id}</p>
      <p class="actions">${monthLink(month)} <a href="${file('')}">Statement to print</a>
        <a href="${file('.xlsx')}">Workbook</a> <a href="${file('.csv')}">CSV</a></p>
      ${tiles(isHeld ? balances.flatMap((balance) => heldTile(String(heldBy(balance)), balance.currency)) : balances.map(payableTile))}
      ${isHeld ? '' : panel('Balance', table('Balance', inUse(amountColumns, balances), balances, { main: 'payable' }))}
      ${listing('Earnings', ({ kind }) => kind === 'earning', { song: 'text', name: 'text', share: 'number', plays: 'count' }) || panel('Earnings', whyEmpty('Nothing was earned in this month.'))}
      ${listing('Adjustments', ({ kind }) => kind === 'adjustment', { for_month: 'text', song: 'text', name: 'text', ...change })}
      ${listing('Deals', ({ kind }) => kind === 'deal', { for_month: 'text', name: 'text', ...change })}
      ${listing('Entries', ({ entry_id }) => entry_id !== null, { for_month: 'text', entry_id: 'text', kind: 'text', note: 'text' })}`,
  );
}
