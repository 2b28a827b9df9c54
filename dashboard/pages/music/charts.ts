import { html } from 'hono/html';
import { countryName } from '../../../formats/countries.js';
import { counted } from '../../../formats/output/readable.js';
import type { Row } from '../../../reports/report.js';
import type { Figures } from '../../music/figures.js';
import { type Html, panel, whyEmpty } from '../layout.js';
import { linkTo, type Query } from '../links.js';
import { countColumn, ranking, unheaded } from '../table.js';
import { reportLink } from './period.js';

interface ChartKind {
  heading: string;
  report: string;
  entry(row: Row, query: Query, filter: Query, all: readonly Row[]): Html;
  /** Why there may be streams, and yet no chart. */
  lacking: string;
}

const artistUnder = (row: Row, query: Query, filter: Query): Html | string =>
  row.artist_id === null || filter.artist
    ? ''
    : html`<small>${linkTo('artists', row.artist_id, row.artist_name, query)}</small>`;

const kinds = {
  songs: {
    heading: 'Top songs',
    report: 'top-songs',
    entry: (row, query, filter) =>
      html`${linkTo('songs', row.song_id, row.title, query)}${artistUnder(row, query, filter)}`,
    lacking: 'None of these streams is of a known song. Events get theirs from the catalogue, song_data.',
  },
  albums: {
    heading: 'Top albums',
    report: 'top-albums',
    entry: (row, query, filter) => html`${row.album}${artistUnder(row, query, filter)}`,
    lacking: 'None of these streams has an album. It comes with a play, or from the catalogue, song_data.',
  },
  artists: {
    heading: 'Top artists',
    report: 'artist-chart',
    entry: (row, query) => linkTo('artists', row.artist_id, row.artist_name, query),
    lacking: 'None of these streams has an artist. Plays get theirs from lookups/song-artist.',
  },
  countries: {
    heading: 'Top countries',
    report: 'top-countries',
    entry: ({ country }, _query, _filter, all) => {
      // A service may have geo codes of its own, some of which only look like a country's.
      const areCountries = all.filter((row) => countryName(String(row.country))).length * 2 > all.length;
      return html`<span title="${country}">${(areCountries && countryName(String(country))) || country}</span>`;
    },
    lacking: 'None of these streams says in which country it was played.',
  },
} satisfies Record<string, ChartKind>;

/** `filter` is what the page is about. */
export function chartPanel<Name extends keyof typeof kinds>(
  view: Figures & Record<Name, Row[]>,
  name: Name,
  filter: Query = {},
): Html {
  const { heading, report, entry, lacking }: ChartKind = kinds[name];
  const { period, totals, previous_totals: before } = view;
  const rows: Row[] = view[name];
  if (rows.length === 0) {
    return panel(
      heading,
      whyEmpty(totals.streams > 0 ? lacking : 'No play in this period was long enough to be a stream.'),
    );
  }
  const columns = [
    unheaded('Rank', 'rank', ({ rank }) => String(rank)),
    ...(before?.streams ? [unheaded('Movement', 'move', movement)] : []),
    unheaded('Name', 'entry', (row) => entry(row, period.asked, filter, rows)),
    countColumn('Streams', 'streams'),
    ...(filter.user || totals.listeners <= 1 ? [] : [countColumn('Listeners', 'listeners', 'number spare')]),
  ];
  const link = reportLink(report, { ...period.parameters, ...filter, limit: '100' });
  const rest = totals.streams - rows.reduce((sum, row) => sum + Number(row.streams), 0);
  const others =
    name === 'countries' && rest > 0 ? whyEmpty(`Elsewhere, or in no known country: ${counted(rest, 'stream')}.`) : '';
  return panel(heading, html`${ranking(heading, columns, rows)}${others}${link}`);
}

function movement({ rank, previous_rank: previous }: Row): Html {
  if (previous === null) return html`<span class="fresh">new</span>`;
  const places = Number(previous) - Number(rank);
  const [tone, sign, words] =
    places > 0 ? ['up', '▲', 'up'] : places < 0 ? ['down', '▼', 'down'] : ['quiet', '=', 'no change'];
  return html`<span class="${tone}" title="Was ${previous}"><span role="img" aria-label="${words}">${sign}</span>${places === 0 ? '' : Math.abs(places)}</span>`;
}
