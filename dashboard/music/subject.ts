import type { Store } from '../../ledger/store.js';
import type { Days } from '../../reports/calendar.js';
import { monthlyListeners } from '../../reports/insights/monthly-listeners.js';
import { withArtistNames, withSongNames } from '../../reports/insights/names.js';
import type { ReportParameters } from '../../reports/options.js';
import type { Row } from '../../reports/report.js';
import { rolledUp } from '../../reports/rollups/read.js';
import { sortedPlays } from '../../reports/rollups/tables.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type Earnings, earningsOf } from './earnings.js';
import { type Asker, askerOf, charts, type Figures, figuresOf } from './figures.js';
import { type Similar, similarTo } from './similar.js';
import { earliest, historyOf, spanOf } from './span.js';

/** What the pages of an artist and of a song share. */
export interface SubjectFigures extends Figures, Record<'monthly_listeners' | 'countries', Row[]> {
  played: Days;
}

/** Its figures are absent if it has a name, but no play. */
export type ArtistView = { artist: Row; earnings: Earnings } & (
  | (SubjectFigures & Record<'songs' | 'albums', Row[]> & Similar)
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
  return {
    ...{ artist, ...figures, earnings },
    songs: await ask(charts.songs),
    albums: await ask(charts.albums),
    ...(await similarTo(store, id, earliest(figures.period.to, figures.played.to))),
  };
}

export async function songView(store: Store, id: string, given: ReportParameters): Promise<SongView | undefined> {
  const found = await subjectOf(store, { song: id }, given);
  const [song = {}] = await withSongNames(store.tx, [{ song_id: id, artist_id: found?.credited ?? null }]);
  const earnings = await earningsOf(store.tx, sql`song_id = ${id}`, { withPayees: true });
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
      from ${rolledUp(store, sortedPlays, {})} where ${isOwn}`,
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
  const { timezone } = store.resources.settings;
  const asked = spanOf(given, history, timezone);
  // What has not been played lately opens on its whole past, not on an empty page.
  const span =
    Object.keys(given).length === 0 && played.to < asked.from ? spanOf({ last: 'all' }, history, timezone) : asked;
  const ask = askerOf(store, span, filter);
  const sofar = { from: span.from, to: span.from > history.to ? span.to : earliest(span.to, history.to) };
  const figures = {
    ...{ played, ...(await figuresOf(store, span, filter)) },
    monthly_listeners: await ask.over(sofar, monthlyListeners),
    countries: await ask(charts.countries),
  };
  return { figures, ask, credited };
}
