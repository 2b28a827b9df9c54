import { summarised } from '../../ledger/parts/summaries.js';
import type { Store } from '../../ledger/store.js';
import { addDays, type Days } from '../../reports/calendar.js';
import { monthlyListeners } from '../../reports/insights/monthly-listeners.js';
import { withArtistNames, withSongNames } from '../../reports/insights/names.js';
import { similarArtists } from '../../reports/insights/similar-artists.js';
import type { ReportParameters } from '../../reports/options.js';
import { bySong } from '../../reports/plays/summaries.js';
import type { Row } from '../../reports/report.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type Earnings, earningsOf } from './earnings.js';
import { type Asker, askerOf, charts, type Figures, figuresOf } from './figures.js';
import { narrowed } from './narrowed.js';
import { earliest, historyOf, spanOf } from './span.js';

/** What the pages of an artist and of a song share. */
export interface SubjectFigures extends Figures, Record<'monthly_listeners' | 'countries', Row[]> {
  played: Days;
}

/** Its figures are absent if it has a name, but no play. */
export type ArtistView = { artist: Row; earnings: Earnings } & (
  | (SubjectFigures & Record<'songs' | 'albums' | 'similar', Row[]> & { clusters: number })
  | { played: null }
);
export type SongView = { song: Row; earnings: Earnings } & (SubjectFigures | { played: null });

export async function artistView(store: Store, id: string, given: ReportParameters): Promise<ArtistView | undefined> {
  const [artist = {}] = await withArtistNames(store.tx, [{ artist_id: id }]);
  const earnings = await earningsOf(store.tx, sql`payee_id = ${id}`);
  const found = await subjectOf(store, { artist: id }, given);
  if (!found) {
    const listed = await store.tx.rows(sql`select from star.artists where artist_id = ${id}`);
    return listed.length > 0 || earnings.months.length > 0 ? { artist, earnings, played: null } : undefined;
  }
  const { figures, ask } = found;
  const clusters = await store.tx.rows(sql`select from audience_clusters where run_id = (table latest_audience_run)`);
  // Tastes take more plays to show than a short period has.
  const to = earliest(figures.period.to, figures.played.to);
  const year = { from: addDays(to, -364), to };
  const askOfAll = askerOf(store, figures.period, { artist: id });
  return {
    ...{ artist, ...figures, earnings },
    songs: await ask(charts.songs),
    albums: await ask(charts.albums),
    similar: clusters.length > 1 ? await askOfAll.over(year, similarArtists, { limit: '6' }) : [],
    clusters: clusters.length,
  };
}

export async function songView(store: Store, id: string, given: ReportParameters): Promise<SongView | undefined> {
  const found = await subjectOf(store, { song: id }, given);
  const [song = {}] = await withSongNames(store.tx, [{ song_id: id, artist_id: found?.credited ?? null }]);
  const earnings = await earningsOf(store.tx, sql`song_id = ${id}`);
  if (found) return { song, ...found.figures, earnings };
  return song.title === null && earnings.months.length === 0 ? undefined : { song, earnings, played: null };
}

type Subject = { artist: string } | { song: string };

/** The days from its first play to its last, and of the artists that its plays name, the least. */
async function pastOf(
  store: Store,
  subject: Subject,
  history: Days,
): Promise<{ played: Days; credited: string | null } | null> {
  const isOwn = 'song' in subject ? sql`song_id = ${subject.song}` : sql`artist_id = ${subject.artist}`;
  const { credited, ...days } = await one<(Days | { from: null }) & { credited: string | null }>(
    store.duck,
    sql`
      select min(day) as "from", coalesce(max(day) filter (day <= ${history.to}), max(day)) as "to", min(artist_id) as credited
      from ${summarised(store, bySong, sql`true`)} where ${isOwn}`,
  );
  return days.from === null ? null : { played: days, credited };
}

async function subjectOf(
  store: Store,
  filter: Subject,
  given: ReportParameters,
): Promise<{ figures: SubjectFigures; ask: Asker; credited: string | null } | undefined> {
  const history = await historyOf(store);
  const past = history && (await pastOf(store, filter, history));
  if (!history || !past) return undefined;
  const { played, credited } = past;
  const asked = spanOf(given, history);
  // What has not been played lately opens on its whole past, not on an empty page.
  const span = Object.keys(given).length === 0 && played.to < asked.from ? spanOf({ last: 'all' }, history) : asked;
  const own = await narrowed(store, filter);
  const ask = askerOf(own, span, filter);
  const sofar = { from: span.from, to: span.from > history.to ? span.to : earliest(span.to, history.to) };
  const figures = {
    ...{ played, ...(await figuresOf(own, span, filter)) },
    monthly_listeners: await ask.over(sofar, monthlyListeners),
    countries: await ask(charts.countries),
  };
  return { figures, ask, credited };
}
