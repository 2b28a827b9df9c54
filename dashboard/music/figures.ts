import { pendingIn } from '../../ledger/pending.js';
import type { Store } from '../../ledger/store.js';
import type { Days } from '../../reports/calendar.js';
import { artistChart } from '../../reports/insights/artist-chart.js';
import { listening } from '../../reports/insights/listening.js';
import { hoursPlayed, playsIn, skipRate } from '../../reports/insights/plays.js';
import { topAlbums } from '../../reports/insights/top-albums.js';
import { topCountries } from '../../reports/insights/top-countries.js';
import { topSongs } from '../../reports/insights/top-songs.js';
import type { ReportParameters } from '../../reports/options.js';
import type { Records } from '../../reports/period.js';
import type { Columns, Report, Row } from '../../reports/report.js';
import { contextOf, reportFrom } from '../../reports/run-report.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Span } from './span.js';

export interface Totals {
  plays: number;
  streams: number;
  /** With a stream, as in the charts. */
  listeners: number;
  /** Null if no play has a length. */
  hours: number | null;
  skip_rate: number | null;
}

/** What every page about a period has. */
export interface Figures {
  period: Span;
  warnings: string[];
  totals: Totals;
  previous_totals: Totals | null;
  listening: Row[];
}

/** Asks for the reports of one page: on one snapshot, about one period, with one filter. */
export interface Asker {
  (report: Report, more?: ReportParameters): Promise<Row[]>;
  over(days: Days, report: Report, more?: ReportParameters): Promise<Row[]>;
}

export function askerOf(store: Store, span: Span, filter: ReportParameters): Asker {
  const ask = async (period: object, report: Report, more?: ReportParameters): Promise<Row[]> =>
    (await reportFrom(store, report, { ...period, ...filter, ...more })).rows;
  return Object.assign((report: Report, more?: ReportParameters) => ask(span.parameters, report, more), { over: ask });
}

export async function figuresOf(store: Store, span: Span, filter: ReportParameters): Promise<Figures> {
  const context = await contextOf(store, { ...span.parameters, ...filter });
  const totalsOf = (period: Records): Promise<Totals> =>
    one(
      store.duck,
      sql`
        select
          count(*) as plays, count(*) filter (is_stream) as streams, count(distinct if(is_stream, user_id, null)) as listeners,
          if(count(duration_ms) > 0, ${hoursPlayed}, null) as hours, ${skipRate} as skip_rate
        from ${playsIn(period, context)}`,
    );
  return {
    period: span,
    warnings: (await pendingIn(store.tx, span)).map(({ detail, fix }) => `${detail} Settle it with: ${fix}`),
    totals: await totalsOf(context.period),
    previous_totals: span.before && (await totalsOf(context.period.previous())),
    listening: await askerOf(store, span, filter)(listening, { per: span.per }),
  };
}

export const charts = {
  // A page links to each song's artist.
  songs: { ...topSongs, columns: { ...(topSongs.columns as Columns), artist_id: 'text' } },
  albums: topAlbums,
  artists: artistChart,
  countries: topCountries,
} satisfies Record<string, Report>;
