import { html } from 'hono/html';
import { chart } from '../dashboard/pages/chart.js';
import { frame, type Html, panel, type Tile, tiles, whyEmpty } from '../dashboard/pages/layout.js';
import { pathOf, withQuery } from '../dashboard/pages/links.js';
import { choices, readableDays } from '../dashboard/pages/music/period.js';
import { table } from '../dashboard/pages/table.js';
import { counted, signed, withSeparators } from '../formats/output/readable.js';
import type { Balance } from '../royalties/balances.js';
import { statementPage } from '../royalties/documents/page.js';
import type { PayeeStatement } from '../royalties/documents/payee-statements.js';
import type { Line } from '../royalties/lines.js';
import { type Month, monthName } from '../royalties/months.js';
import { referenceOf } from '../royalties/payouts.js';
import type { Issuer } from '../settings/settings.js';
import type { Account, SongEarnings } from './account.js';
import type { SongView } from './song.js';

export interface WhyView {
  month: Month;
  song_id: string | null;
  title: string | null;
  lines: (Line & { steps: string[] })[];
}

const sections = { Balance: '/', Songs: '/songs' };
const statementLink = (month: Month): Html => html`<a href="/statements/${month}">${monthName(month)}</a>`;

function layout({ name }: Issuer, section: keyof typeof sections, title: string, body: Html): Html {
  return frame({ brand: name ?? 'Royalties', sections, section }, title, body);
}

function owed({ month, payee_id, currency, payable, carried_forward, advance_left }: Balance): Tile {
  const carried = Number(carried_forward);
  if (carried === 0) {
    const remark = `Due with the payments for ${monthName(month)}, under the reference ${referenceOf(month, payee_id, currency)}`;
    return {
      label: `Payable in ${currency}`,
      value: signed(payable),
      remark: Number(payable) > 0 ? remark : 'Nothing is due',
    };
  }
  const advance = Number(advance_left) > 0 ? `${signed(advance_left)} of your advance is left to recoup. ` : '';
  const remark =
    carried > 0
      ? 'It is under the smallest payment, and is paid in the first month that takes it over that.'
      : `${advance}Payments start again once your earnings have made this up.`;
  return { label: `Carried forward in ${currency}`, value: signed(carried_forward), remark };
}

export function accountPage({ payee_id, name, balances, months, history }: Account, issuer: Issuer): Html {
  const [newest] = months;
  if (!newest)
    return layout(issuer, 'Balance', name ?? payee_id, whyEmpty('No closed month has earnings of yours yet.'));
  const rows = history.map((balance) => ({ ...balance, month: statementLink(balance.month) }));
  const parts = (['brought_forward', 'earned', 'adjusted', 'deals', 'entries'] as const).filter(
    (name) => name === 'earned' || history.some((balance) => Number(balance[name]) !== 0),
  );
  const columns = {
    month: 'text',
    currency: 'text',
    ...Object.fromEntries(parts.map((name) => [name, 'money' as const])),
    carried_forward: 'money',
    payable: 'money',
  } as const;
  return layout(
    issuer,
    'Balance',
    name ?? payee_id,
    html`<p>Your latest statement is for ${statementLink(newest)}. A month appears here once it has been closed.</p>
      ${balances.length > 0 ? tiles(balances.map(owed)) : whyEmpty('Nothing is owed after the latest month.')}
      ${panel('Statements', table('Statements', columns, rows, { main: 'payable' }))}`,
  );
}

export function ownStatementPage(statement: PayeeStatement, issuer: Issuer): Promise<string> {
  const path = `/statements/${statement.month}`;
  const navigation = html`<nav aria-label="Sections"><a href="/">Balance</a><a href="/songs">Songs</a>
    <a href="${path}/statement.xlsx">Download the workbook</a><a href="${path}/statement.csv">Download the CSV</a></nav>`;
  const linkOf = ({ song_id }: Line): string => withQuery(`${path}/why`, { song: song_id ?? undefined });
  return statementPage(statement, { issuer, assets: '/assets', navigation, linkOf });
}

export function whyPage({ month, song_id, title, lines }: WhyView, issuer: Issuer): Html {
  const steps = ({ kind, for_month, amount, currency, steps }: WhyView['lines'][number]): Html =>
    panel(
      `${signed(amount)} ${currency}: ${kind} for ${monthName(for_month)}`,
      html`<ol>${steps.map((step) => html`<li>${step}</li>`)}</ol>`,
    );
  return layout(
    issuer,
    'Balance',
    title ?? song_id ?? 'Your deal and entries',
    html`<p class="quiet">How the amounts on your statement for ${statementLink(month)} were worked out.</p>
      ${song_id === null ? '' : html`<p><a href="${withQuery(pathOf('songs', song_id), { month })}">How this song is doing</a></p>`}
      ${lines.map(steps)}`,
  );
}

export function songsPage(songs: readonly SongEarnings[], issuer: Issuer): Html {
  const rows = songs.map((song) => ({
    ...song,
    song: html`<a href="${pathOf('songs', song.song_id)}">${song.title ?? song.song_id}</a>`,
  }));
  const columns = { song: 'text', plays: 'count', currency: 'text', amount: 'money' } as const;
  const all = table('Songs', columns, rows, { main: 'amount', headings: { amount: 'You earned' } });
  return layout(
    issuer,
    'Songs',
    'Your songs',
    songs.length > 0
      ? panel('In all closed months, before any deal', all)
      : whyEmpty('No song has earned for you yet.'),
  );
}

export function songPage(view: SongView, issuer: Issuer): Html {
  const { song_id, title, earnings, months, month, streams, listeners, min_listeners: least } = view;
  const choice = (text: string, own: Month | null): Parameters<typeof choices>[1][number] => ({
    ...{ text, chosen: own === month },
    href: withQuery(pathOf('songs', song_id), { month: own ?? undefined }),
  });
  const items = [choice('Up to 12 months', null), ...months.slice(0, 12).map((own) => choice(monthName(own), own))];
  const earned = earnings.map(({ amount, currency }) => ({
    label: `You earned in ${currency}`,
    value: signed(amount),
    remark: 'In all closed months, before any deal',
  }));
  return layout(
    issuer,
    'Songs',
    title ?? song_id,
    html`<div class="period">${choices('Period', items)}</div>
      <p class="quiet">${readableDays(view)}. Only the times and countries in which you have a share are counted.
        ${view.is_partly_dropped ? 'Some of these days are no longer kept, and count as none.' : ''}</p>
      ${tiles(
        [
          { label: 'Streams', value: withSeparators(streams), remark: '' },
          { label: 'Listeners', value: listeners === null ? `Under ${least}` : withSeparators(listeners), remark: '' },
        ],
        'small',
      )}
      ${listeners === null ? whyEmpty(`Figures of fewer than ${counted(least, 'listener')} are not broken down, to protect their privacy.`) : breakdown(view)}
      ${tiles(earned)}`,
  );
}

function breakdown({ streams, countries, trend }: SongView): Html {
  const series = [{ name: 'streams', values: trend.map((step) => step.streams) }];
  const rest = streams - countries.reduce((sum, country) => sum + country.streams, 0);
  const rows = [
    ...countries,
    ...(rest > 0 ? [{ country: countries.length > 0 ? 'Others' : 'All', streams: rest }] : []),
  ];
  return html`<div class="pair">
    ${panel('Streams over time', chart({ kind: 'columns', title: 'streams', labels: trend.map(({ period }) => period), series }))}
    ${panel('Countries', table('Countries', { country: 'text', streams: 'count', listeners: 'count' }, rows))}</div>`;
}
