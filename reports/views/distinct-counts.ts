import { identifier, type Sql, sql } from '../../storage/sql.js';
import { dimensionOptions, groupingOf, mixOfCube, segmentDimensions } from '../dimensions.js';
import type { Period } from '../period.js';
import type { Report } from '../report.js';

/** Gives `day, key, segments`: the segments in which each device or user was seen on each day. */
export function segmentsSeen(views: Sql, key: 'guid' | 'user_id'): Sql {
  return sql`
    select report_day as day, ${identifier(key)}, array_agg(distinct segment) as segments
    from ${views} views
    where ${identifier(key)} is not null
    group by ${identifier(key)}, report_day`;
}

/**
 * Exact distinct counts for every mix of dimensions, from rows of `day, segments, weight`, one per device or user.
 * Those seen in the same set of segments count alike everywhere, so only the few distinct sets go through the cube.
 */
export function countsByMix(members: Sql): Sql {
  return sql`
    with sets as (
      select row_number() over () as id, day, segments, sum(weight) as weight from (${members}) members group by day, segments
    ), spread as (
      select id, day, weight, ${segmentDimensions} from (select id, day, weight, unnest(segments) as segment from sets) each
    ), grouped as (
      select day, weight, ${mixOfCube()} as dimensions, country, application, product
      from spread
      group by id, day, weight, cube (country, application, product)
    )
    select day, dimensions, country, application, product, sum(weight)::bigint as total
    from grouped
    group by day, dimensions, country, application, product`;
}

/** The same counts for DuckDB. Whoever was seen once in a day is simply counted, and only the others need a distinct count. */
export function cubeOfDistinct(views: Sql, key: 'guid' | 'user_id'): Sql {
  const cube = (total: Sql, rows: Sql): Sql => sql`
    select day, ${mixOfCube()} as dimensions, country, application, product, ${total} as total
    from (${rows})
    group by day, cube (country, application, product)`;
  const once = sql`
    select day, country, application, product, count(*) as members from seen anti join several using (day, member) group by all`;
  const repeatedly = sql`select distinct * from seen semi join several using (day, member)`;
  return sql`
    with seen as materialized (
      select day, ${identifier(key)} as member, country, application, product from ${views} views where ${identifier(key)} is not null
    ), several as materialized (
      select day, member from seen group by all having count(*) > 1
    )
    select day, dimensions, country, application, product, sum(total)::bigint as total
    from (${cube(sql`sum(members)`, once)} union all ${cube(sql`count(distinct member)`, repeatedly)})
    group by all`;
}

export function defineDistinctCount(definition: {
  name: string;
  summary: string;
  figure: string;
  table: Sql;
  fresh(period: Period): Sql;
}): Report {
  const { name, summary, figure, table, fresh } = definition;
  return {
    name,
    summary,
    figure,
    chart: 'trend',
    allRowsByDefault: true,
    options: dimensionOptions,
    columns: (context) => ({ day: 'text', ...groupingOf(context).columns, [figure]: 'count' }),
    query(context) {
      const { period, limit } = context;
      const { more, filter, mix } = groupingOf(context);
      const counts = period.storedDays ? sql`select * from ${table} where ${period.storedDays}` : fresh(period);
      return sql`
        select day ${more}, total as ${identifier(figure)}
        from (${counts}) counts (day, dimensions, country, application, product, total)
        where dimensions = ${mix()} and ${filter}
        order by day ${more}
        limit ${limit}`;
    },
  };
}
