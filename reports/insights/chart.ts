import { type Sql, sql } from '../../storage/sql.js';
import type { Records } from '../period.js';
import type { Columns, Report, ReportContext } from '../report.js';
import { filterOptions, streamsIn } from './plays.js';

interface Definition extends Pick<Report, 'name' | 'summary' | 'finish' | 'note'> {
  /** The columns between `rank` and `streams`. */
  entry: Columns;
  /** For each stream: `user_id`, the `item` that is ranked unless it is null, and a `credit`, of which an item keeps the least. */
  items(streams: Sql, context: ReportContext): Sql;
  /** Makes the entry's ids of `item` and `credit`. */
  shown: Sql;
}

/** A ranking by streams, then listeners, then id, with each entry's rank in the period before. */
export function defineChart({ entry, items, shown, ...rest }: Definition): Report {
  return {
    ...rest,
    columns: { rank: 'count', ...entry, streams: 'count', listeners: 'count', previous_rank: 'count' },
    figure: 'streams',
    options: filterOptions,
    // Distinct listeners are costly, so they are counted only for the entries shown and for those that tie with one.
    query(context) {
      const { period, limit } = context;
      const itemsIn = (own: Records): Sql =>
        sql`(from (${items(streamsIn(own, context), context)}) where item is not null)`;
      const [now, before] = [itemsIn(period), itemsIn(period.previous())];
      return sql`
        with leaders as materialized (
          select item, count(*) as streams from ${now} group by item
          qualify rank() over (order by streams desc) <= ${limit ?? 2 ** 31}
        ), chart as materialized (
          select *, row_number() over (order by streams desc, listeners desc, item) as rank
          from leaders join ${listenersOf(now, sql`leaders`)} using (item)
          order by rank limit ${limit}
        ), earlier as materialized (
          select item, count(*) as streams, rank() over (order by streams desc) as best_rank from ${before} group by item
        ), ties as materialized (
          from earlier where streams in (select streams from earlier semi join chart using (item))
        ), previous as (
          select item, best_rank - 1 + row_number() over (partition by streams order by listeners desc, item) as previous_rank
          from ties left join ${listenersOf(before, sql`(from ties qualify count(*) over (partition by streams) > 1)`)} using (item)
        )
        select rank, ${shown}, streams, listeners, previous_rank from chart left join previous using (item)
        order by rank`;
    },
  };
}

function listenersOf(items: Sql, wanted: Sql): Sql {
  return sql`(
    select item, count(distinct user_id) as listeners, min(credit) as credit
    from ${items} semi join ${wanted} using (item) group by item)`;
}
