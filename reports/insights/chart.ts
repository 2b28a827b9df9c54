import { type Sql, sql } from '../../storage/sql.js';
import type { RolledUp } from '../period.js';
import type { Columns, Report, ReportContext } from '../report.js';
import { type PlayRollup, songDays } from '../rollups/tables.js';
import { filterOptions, rollupIn, streamsIn } from './plays.js';

/** Where a chart's figures come from. */
export interface ChartSource {
  /** It has `streams`. */
  counts: PlayRollup;
  /** Rows with the `user_id` of whoever streamed. */
  heard(period: RolledUp, context: ReportContext): Sql;
  /** A column of both, by which rows that bear on no entry can be skipped. */
  key: Sql;
}

const ofMusic: ChartSource = { counts: songDays, heard: streamsIn, key: sql`artist_key` };

interface Definition extends Pick<Report, 'name' | 'summary' | 'finish' | 'note'> {
  /** The columns between `rank` and `streams`. */
  entry: Columns;
  source?: ChartSource;
  /** Adds to rows the `item` that is ranked unless it is null, and a `credit`, of which an item keeps the least. */
  items(rows: Sql, context: ReportContext): Sql;
  /** Makes the entry's ids of `item` and `credit`. */
  shown: Sql;
}

/** A ranking by streams, then listeners, then id, with each entry's rank in the period before. */
export function defineChart({ entry, items, shown, source = ofMusic, ...rest }: Definition): Report {
  const { counts, heard, key } = source;
  return {
    ...rest,
    columns: { rank: 'count', ...entry, streams: 'count', listeners: 'count', previous_rank: 'count' },
    figure: 'streams',
    options: filterOptions,
    // Distinct listeners are costly, so they are counted only for the entries shown and for those that tie with one.
    query(context) {
      const { period, limit } = context;
      const sumsIn = (own: RolledUp): Sql => sql`(
        select item, ${key}, min(credit) as credit, sum(streams)::bigint as streams
        from (${items(rollupIn(own, context, counts), context)}) where item is not null and streams > 0 group by item, ${key})`;
      const listenersOf = (own: RolledUp, sums: Sql, wanted: Sql): Sql => {
        const near = sql`(from ${heard(own, context)} semi join (select distinct ${key} from ${sums} semi join ${wanted} using (item)) using (${key}))`;
        return sql`(
          select item, count(user_id) as listeners
          from (select distinct item, user_id from (${items(near, context)}) semi join ${wanted} using (item)) group by item)`;
      };
      return sql`
        with sums as materialized ${sumsIn(period)}, leaders as materialized (
          select item, min(credit) as credit, sum(sums.streams)::bigint as streams from sums group by item
          qualify rank() over (order by sum(sums.streams) desc) <= ${limit ?? 2 ** 31}
        ), chart as materialized (
          select *, row_number() over (order by streams desc, listeners desc, item) as rank
          from leaders join ${listenersOf(period, sql`sums`, sql`leaders`)} using (item)
          order by rank limit ${limit}
        ), earlier_sums as materialized ${sumsIn(period.previous())}, earlier as materialized (
          select *, rank() over (order by streams desc) as best_rank
          from (select item, sum(streams)::bigint as streams from earlier_sums group by item)
        ), ties as materialized (
          from earlier where streams in (select streams from earlier semi join chart using (item))
        ), previous as (
          select item, best_rank - 1 + row_number() over (partition by streams order by listeners desc, item) as previous_rank
          from ties
          left join ${listenersOf(period.previous(), sql`earlier_sums`, sql`(from ties qualify count(*) over (partition by streams) > 1)`)} using (item)
        )
        select rank, ${shown}, streams, listeners, previous_rank from chart left join previous using (item)
        order by rank`;
    },
  };
}
