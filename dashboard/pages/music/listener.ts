import { html } from 'hono/html';
import { withSeparators } from '../../../formats/output/readable.js';
import type { Row } from '../../../reports/report.js';
import type { ListenerView } from '../../music/listener.js';
import { clockGrid } from '../grids.js';
import { type Html, layout, panel, tiles, whyEmpty } from '../layout.js';
import { linkTo, pathOf, withQuery } from '../links.js';
import { countColumn, ranking, unheaded } from '../table.js';
import { chartPanel } from './charts.js';
import { choices, overTime, periodRemarks, readableDay, totalTile } from './period.js';

export function listenerPage(view: ListenerView): Html {
  const { listener, year, years } = view;
  const items = years.map((text) => ({
    text,
    href: withQuery(pathOf('listeners', listener.user_id), { year: text }),
    chosen: text === year,
  }));
  const none = html`<p class="notice">This listener played nothing in ${year}. Choose one of the years above.</p>`;
  return layout(
    'Music',
    `${listener.name ?? listener.user_id} in ${year}`,
    html`<p class="quiet">A listener's year</p><div class="period">${choices('Year', items)}</div>
      ${periodRemarks(view)}${view.totals.plays === 0 ? none : figures(view)}`,
  );
}

function figures(view: ListenerView): Html {
  const { listener, discoveries, totals, year, years, has_lost_history: hasLostHistory } = view;
  const filter = { user: listener.user_id };
  const found = {
    label: 'Discoveries',
    value: withSeparators(discoveries.artists),
    remark: year === years[0] ? 'All artists are new in the first year' : 'Artists never played before',
  };
  const unknown = { label: 'Discoveries', value: 'Unknown', remark: 'Older plays are no longer kept' };
  const newArtists = hasLostHistory ? '' : panel('Discoveries', discovered(discoveries.top, year));
  return html`${tiles([totalTile(view, 'hours'), totalTile(view, 'streams'), hasLostHistory ? unknown : found, totalTile(view, 'skip_rate')], 'small')}
    <div class="pair">${overTime(view, totals.hours === null ? 'streams' : 'hours')}${panel('The clock of the week', clockGrid(view.clock))}</div>
    <div class="pair">${chartPanel(view, 'artists', filter)}${newArtists}</div>
    <div class="pair">${chartPanel(view, 'songs', filter)}${chartPanel(view, 'albums', filter)}</div>`;
}

function discovered(artists: readonly Row[], year: string): Html {
  if (artists.length === 0) return whyEmpty(`No known artist was played for the first time in ${year}.`);
  const entry = (row: Row): Html =>
    html`${linkTo('artists', row.artist_id, row.artist_name, { year })}<small>First played on ${readableDay(row.first_played)}</small>`;
  return ranking('Discoveries', [unheaded('Name', 'entry', entry), countColumn('Plays', 'plays')], artists);
}
