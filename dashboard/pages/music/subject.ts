import { html } from 'hono/html';
import { withSeparators } from '../../../formats/output/readable.js';
import type { Columns, Row } from '../../../reports/report.js';
import type { Earnings } from '../../music/earnings.js';
import type { Similar } from '../../music/similar.js';
import { earliest } from '../../music/span.js';
import type { ArtistView, SongView, SubjectFigures } from '../../music/subject.js';
import { chart } from '../chart.js';
import { type Html, layout, panel, tiles, whyEmpty } from '../layout.js';
import { linkTo, pathOf, payeeName, type Query } from '../links.js';
import { command } from '../place.js';
import { ranking, table, unheaded } from '../table.js';
import { chartPanel } from './charts.js';
import {
  noPlays,
  overTime,
  periodPicker,
  periodRemarks,
  readableDay,
  readableDays,
  stepsOf,
  totalTile,
} from './period.js';

export function artistPage(view: ArtistView): Html {
  const { artist_id: id, artist_name: name } = view.artist;
  const filter = { artist: String(id) };
  const earnings = earningsPanel(
    'Earned by this artist as a payee',
    view.earnings,
    'No closed month pays this artist. A split may pay their songs to others.',
  );
  const body = view.played
    ? subject(
        view,
        pathOf('artists', id),
        html`<div class="pair">${chartPanel(view, 'songs', filter)}<div class="stack">${chartPanel(view, 'albums', filter)}${chartPanel(view, 'countries', filter)}</div></div>`,
      )
    : html`<p class="notice">No play of this artist has been loaded.</p>`;
  return layout(
    'Artists',
    String(name ?? id),
    html`<p class="quiet">Artist${name === null ? unnamed : ''}</p>${body}
      <div class="pair">${view.played ? similarPanel(view, view.period.asked) : ''}${earnings}</div>`,
  );
}

export function songPage(view: SongView): Html {
  const { song_id: id, title, artist_id: artist, artist_name: name } = view.song;
  const by = artist === null ? '' : html` by ${linkTo('artists', artist, name, view.played ? view.period.asked : {})}`;
  const body = view.played
    ? subject(view, pathOf('songs', id), chartPanel(view, 'countries', { song: String(id) }))
    : html`<p class="notice">No play of this song has been loaded.</p>`;
  return layout(
    'Music',
    String(title ?? id),
    html`<p class="quiet">Song${by}${title === null ? unnamed : ''}</p>${body}
      <div class="pair">${earningsPanel('Earned by all its payees together', view.earnings, 'This song earned nothing in the closed months.')}${payeesPanel(view.earnings)}</div>`,
  );
}

const unnamed = '. The catalogue, song_data, has no name for this id.';

function subject(view: SubjectFigures, path: string, charts: Html): Html {
  const { period, monthly_listeners: monthly } = view;
  const top = html`${periodPicker(path, period)}${periodRemarks(view)}`;
  if (view.totals.plays === 0) return html`${top}${noPlays(view.played, path)}`;
  const reach = {
    label: 'Monthly listeners',
    value: withSeparators(Number(monthly.at(-1)?.listeners ?? 0)),
    remark: `In the 28 days to ${readableDay(earliest(period.to, period.history.to))}`,
  };
  const listenersOn = new Map(monthly.map(({ day, listeners }) => [String(day), Number(listeners)]));
  const days = stepsOf(period, 'day', listenersOn.keys());
  const reachChart = chart({
    kind: 'lines',
    title: 'monthly listeners',
    labels: days,
    series: [{ name: 'monthly listeners', values: days.map((day) => listenersOn.get(day) ?? 0) }],
  });
  return html`${top}
    ${tiles([reach, ...(['streams', 'hours', 'skip_rate'] as const).map((name) => totalTile(view, name))], 'small')}
    <div class="pair">
      ${panel('Monthly listeners', monthly.length > 0 ? reachChart : whyEmpty('No play was long enough to be a stream.'))}
      ${overTime(view, 'streams')}
    </div>
    ${charts}`;
}

function similarPanel({ similar, similar_days: days, clusters }: Similar, period: Query): Html {
  const columns = [
    unheaded('Name', 'entry', (row) => linkTo('artists', row.artist_id, row.artist_name, period)),
    {
      heading: 'Shared audience',
      class: 'number',
      cell: (row: Row) => `${Number(row.shared_listeners).toFixed(0)}%`,
    },
  ];
  const why = [
    html`They come from audiences, and none are built yet. Run ${command('audiences')}.`,
    'They come from audiences, which take listeners of more than one taste. The latest have only one cluster.',
  ][clusters];
  return panel(
    'Similar artists',
    similar.length === 0
      ? whyEmpty(why ?? 'No cluster of the latest audiences streamed both this artist and another.')
      : html`${ranking('Similar artists', columns, similar)}
        ${whyEmpty(`The most alike in taste come first. The shared audience is the part of this artist's listeners who streamed the other too, in ${readableDays(days)}.`)}`,
  );
}

function payeesPanel({ payees }: Earnings): Html | '' {
  const rows = payees.map((row) => ({ ...row, payee: payeeName(String(row.payee_id), row.name as string | null) }));
  const columns = { payee: 'text', amount: 'money', currency: 'text' } as const;
  return rows.length === 0 ? '' : panel('Who earned it', table('Payees', columns, rows, { main: 'amount' }));
}

function earningsPanel(heading: string, { months, any_closed: anyClosed }: Earnings, whyNone: string): Html {
  if (months.length > 0) {
    const adjusted: Columns = months.some((month) => month.of_which_adjusted !== null)
      ? { of_which_adjusted: 'money' }
      : {};
    return panel(
      heading,
      table('Earnings', { month: 'text', amount: 'money', currency: 'text', ...adjusted }, months, { main: 'amount' }),
    );
  }
  const unclosed = html`No month is closed yet. Load <code>lookups/revenue</code>, then run ${command('royalties close --month YYYY-MM')}.`;
  return panel(heading, whyEmpty(anyClosed ? whyNone : unclosed));
}
