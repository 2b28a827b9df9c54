import { droppedWarnings } from '../../ledger/dropped.js';
import { pendingWarnings } from '../../ledger/pending.js';
import type { Store } from '../../ledger/store.js';
import type { Days } from '../../reports/calendar.js';
import { artistChart } from '../../reports/insights/artist-chart.js';
import { listening } from '../../reports/insights/listening.js';
import { hoursPlayed, rollupIn, skipRate } from '../../reports/insights/plays.js';
import { topAlbums } from '../../reports/insights/top-albums.js';
import { topCountries } from '../../reports/insights/top-countries.js';
import { topSongs } from '../../reports/insights/top-songs.js';
import type { ReportParameters } from '../../reports/options.js';
import type { Columns, Report, Row } from '../../reports/report.js';
import { countryDays, listenerMonths } from '../../reports/rollups/tables.js';
import { contextOf, reportFrom } from '../../reports/run-report.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { earliest, type Span } from './span.js';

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
  /** Of the days that are compared, and of those that they are compared with. */
  compared_totals: Totals | null;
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
  const totalsOf = (days: Days): Promise<Totals> => {
    const period = context.period.over(days);
    return one(
      store.duck,
      sql`
        select
          coalesce(sum(plays), 0) as plays, coalesce(sum(streams), 0) as streams,
          (select count(distinct user_id) from ${rollupIn(period, context, listenerMonths)} where streamed <> 0) as listeners,
          if(count(ms) > 0, ${hoursPlayed}, null) as hours, ${skipRate} as skip_rate
        from ${rollupIn(period, context, countryDays)}`,
    );
  };
  const { compared, before } = span;
  const totals = await totalsOf(span);
  const isAllCompared = compared?.from === span.from && compared.to >= earliest(span.to, span.history.to);
  return {
    period: span,
    warnings: [
      ...(await pendingWarnings(store.tx, span)),
      ...(await droppedWarnings(store.tx, span.asked.last === 'all' ? {} : span)),
    ],
    totals,
    compared_totals: compared && (isAllCompared ? totals : await totalsOf(compared)),
    previous_totals: before && (await totalsOf(before)),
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
