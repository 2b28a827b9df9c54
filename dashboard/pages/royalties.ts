import { html } from 'hono/html';
import { unclaimed } from '../../feeds/royalty-fields.js';
import { Money, moneyOf } from '../../formats/money.js';
import { counted, readableTime, withSeparators } from '../../formats/output/readable.js';
import { type Balance, balanceColumns } from '../../royalties/balances.js';
import type { Close } from '../../royalties/closes.js';
import type { PayeeStatement, StatementLine } from '../../royalties/documents/payee-statements.js';
import { type Month, monthName } from '../../royalties/months.js';
import type { Named } from '../../royalties/names.js';
import { rulesInWords } from '../../royalties/rules-in-words.js';
import { type ClosePool, type MonthTotal, totalColumns } from '../../royalties/statement.js';
import { type Html, layout, panel, type Tile, tiles, whyEmpty } from './layout.js';
import { linkTo, withQuery } from './links.js';
import { table } from './table.js';

export interface CloseView extends Close {
  totals: MonthTotal[];
  pools: ClosePool[];
  balances: Balance[];
  /** Part of a payee's id or name. */
  sought: string;
}

const { month: _month, payee_id: _payee, ...amountColumns } = balanceColumns;
const poolColumns = { territory: 'text', tier: 'text', plays: 'count', amount: 'money', currency: 'text' } as const;

const monthLink = (month: Month): Html => html`<a href="/royalties/${month}">${monthName(month)}</a>`;
const anyIfBlank = <Row extends Pick<ClosePool, 'territory' | 'tier'>>(row: Row): Row => ({
  ...row,
  territory: row.territory ?? 'any',
  tier: row.tier ?? 'any',
});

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

export function booksPage(totals: readonly MonthTotal[]): Html {
  const steps = html`<p>Load a month's revenue as <code>lookups/revenue.csv</code>, then run
    <code>spinmill royalties close --month YYYY-MM</code>.</p>`;
  const rows = totals.map((total) => ({ ...total, month: monthLink(total.month) }));
  return layout(
    'Royalties',
    'Royalties',
    totals.length === 0
      ? panel('No month is closed yet', steps)
      : panel('Closed months', table('Closed months', totalColumns, rows)),
  );
}

export function closePage(view: CloseView, names: ReadonlyMap<unknown, Named>): Html {
  const { month, totals, pools, balances, sought, warnings, settings } = view;
  const payees = balances
    .filter(({ payee_id }) =>
      `${payee_id}\n${names.get(payee_id)?.name ?? ''}`.toLowerCase().includes(sought.toLowerCase()),
    )
    .sort((a, b) => Money.largestFirst(Money.of(a.payable, a.currency), Money.of(b.payable, b.currency)))
    .map(({ payee_id, ...balance }) => ({
      ...balance,
      payee: html`<a href="${withQuery(`/royalties/${month}/payee`, { id: payee_id })}" title="${payee_id}">${names.get(payee_id)?.name ?? payee_id}</a>`,
    }));
  const search = html`<form method="get">
    <div class="fields"><label>Name or id<input name="payee" value="${sought}"></label></div>
    <p class="actions"><button>Find</button></p></form>`;
  return layout(
    'Royalties',
    `Royalties for ${monthName(month)}`,
    html`${warnings.length > 0 ? html`<p class="notice">This close came with <a href="#warnings">${counted(warnings.length, 'warning')}</a>.</p>` : ''}
      ${tiles(totals.flatMap((total) => [payableTile(total), ...heldTile(total.held, total.currency)]))}
      ${panel('Pools that this close worked out', [
        table('Pools', { for_month: 'text', ...poolColumns }, pools.map(anyIfBlank)),
        html`<p class="quiet">${rulesInWords(settings).join(' ')} Closed at ${readableTime(view.closed_at)} with
          ${counted(view.lines, 'line')}, and sealed as <code>${view.seal.slice(0, 16)}</code>.</p>`,
      ])}
      ${panel('Payees', [search, payees.length > 0 ? table('Payees', { payee: 'text', ...amountColumns }, payees) : whyEmpty('No payee matches.')])}
      ${warnings.length > 0 ? panel('Warnings at the close', html`<ul id="warnings">${warnings.map((warning) => html`<li>${warning}</li>`)}</ul>`) : ''}`,
  );
}

export function payeePage({ month, payee_id, name, balances, lines }: PayeeStatement): Html {
  const file = (ending: string): string => withQuery(`/royalties/${month}/statement${ending}`, { id: payee_id });
  const columns = { song: 'text', ...poolColumns } as const;
  const rowsOf = (kind: StatementLine['kind']): object[] =>
    lines
      .filter((line) => line.kind === kind)
      .sort((a, b) => Money.largestFirst(moneyOf(a), moneyOf(b)))
      .map((line) => ({
        ...anyIfBlank(line),
        song: line.song_id === null ? 'No known song' : linkTo('songs', line.song_id, line.title),
      }));
  const [earnings, adjustments] = [rowsOf('earning'), rowsOf('adjustment')];
  return layout(
    'Royalties',
    name ?? payee_id,
    html`<p class="actions">${monthLink(month)} <a href="${file('')}">Statement to print</a>
        <a href="${file('.xlsx')}">Workbook</a> <a href="${file('.csv')}">CSV</a></p>
      ${tiles(payee_id === unclaimed ? balances.flatMap(({ earned, adjusted, currency }) => heldTile(String(Money.of(earned, currency).plus(Money.of(adjusted, currency))), currency)) : balances.map(payableTile))}
      ${panel('Balance', table('Balance', amountColumns, balances))}
      ${panel('Earnings', earnings.length > 0 ? table('Earnings', columns, earnings) : whyEmpty('Nothing was earned in this month.'))}
      ${adjustments.length > 0 ? panel('Adjustments', table('Adjustments', { for_month: 'text', ...columns }, adjustments)) : ''}`,
  );
}
