import { droppedDays } from '../../ledger/dropped.js';
import type { Store } from '../../ledger/store.js';
import { listeningClock } from '../../reports/insights/listening-clock.js';
import { withArtistNames } from '../../reports/insights/names.js';
import { playsIn } from '../../reports/insights/plays.js';
import type { ReportParameters } from '../../reports/options.js';
import type { Row } from '../../reports/report.js';
import { contextOf } from '../../reports/run-report.js';
import { column, hasRows } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { askerOf, charts, type Figures, figuresOf } from './figures.js';
import { listenerNames } from './kinds.js';
import { narrowed } from './narrowed.js';
import { historyOf, type Span, spanOf } from './span.js';

export interface ListenerView extends Figures, Record<'artists' | 'songs' | 'albums' | 'clock', Row[]> {
  listener: { user_id: string; name: string | null };
  year: string;
  /** Those with a play. */
  years: string[];
  /** The artists whom they first played this year: how many, and the most played. */
  discoveries: { artists: number; top: Row[] };
  /** Retention has dropped older plays, so an artist may have been known before. */
  has_lost_history: boolean;
}

export async function listenerView(
  whole: Store,
  id: string,
  given: ReportParameters,
): Promise<ListenerView | undefined> {
  const filter = { user: id };
  const store = await narrowed(whole, id);
  const context = await contextOf(store, filter);
  const years = await column<string>(
    store.duck,
    sql`select distinct year(day)::text from ${playsIn(context.period, context)} where erased is null order by 1`,
  );
  const history = await historyOf(store);
  if (!history || years.length === 0) return undefined;
  const year = given.year ?? years.findLast((own) => own <= history.to) ?? (years[0] as string);
  const span = spanOf({ year }, history, store.resources.settings.timezone);
  const ask = askerOf(store, span, filter);
  const [name = null] = await column<string>(store.tx, sql`select name from (${listenerNames}) named where id = ${id}`);
  return {
    ...{ listener: { user_id: id, name }, year, years, ...(await figuresOf(store, span, filter)) },
    artists: await ask(charts.artists),
    songs: await ask(charts.songs),
    albums: await ask(charts.albums),
    discoveries: await discoveriesOf(store, id, span),
    has_lost_history: await hasRows(store.tx, sql`(${droppedDays('plays')})`),
    clock: await ask(listeningClock),
  };
}

async function discoveriesOf(store: Store, user: string, { from, to }: Span): Promise<ListenerView['discoveries']> {
  const context = await contextOf(store, { user, to });
  const rows = await store.duck.rows<Row>(sql`
    select artist_id, min(day) as first_played, count(*) as plays, count(*) over () as artists
    from ${playsIn(context.period, context)}
    where artist_id is not null
    group by artist_id having first_played >= ${from}::date
    order by plays desc, artist_id
    limit 10`);
  const top = rows.map(({ artists, ...artist }) => artist);
  return { artists: Number(rows[0]?.artists ?? 0), top: await withArtistNames(store.tx, top) };
}
