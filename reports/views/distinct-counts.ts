import type { Store } from '../../ledger/store.js';
import { columnList, identifier, type Sql, sql } from '../../storage/sql.js';
import { dimensionOptions, groupingOf, mixOfCube } from '../dimensions.js';
import type { Records } from '../period.js';
import type { Report } from '../report.js';
import { defineDailyRollup } from '../stored/daily-rollup.js';
import type { Rollup } from '../stored/rollup.js';

interface Definition extends Pick<Rollup, 'name' | 'lookup'> {
  summary: string;
  figure: string;
  table: Sql;
  /** What is counted: a column of views, among those that `views` gives. */
  member: 'guid' | 'user_id';
  views(store: Store, period: Records): Sql;
}

/** A count of distinct members per day. Such counts don't add up, so the rollup has rows for each mix of dimensions. */
export function defineDistinctCount(definition: Definition): { report: Report; rollup: Rollup } {
  const { name, summary, figure, table, member, views, lookup } = definition;
  const columns = {
    ...({ day: 'date', dimensions: 'text', country: 'text', application: 'text', product: 'text' } as const),
    [figure]: 'bigint' as const,
  };
  const fresh = (store: Store, period: Records): Sql =>
    countsByMix(views(store, period), identifier(member), identifier(figure));
  const report: Report = {
    ...{ name, summary, figure },
    chart: 'trend',
    allRowsByDefault: true,
    options: dimensionOptions,
    columns: (context) => ({ day: 'text', ...groupingOf(context).columns, [figure]: 'count' }),
    query(context) {
      const { store, period, limit } = context;
      const { more, filter, mix } = groupingOf(context);
      const wanted = sql`dimensions = ${mix()} and ${filter}`;
      const counts = period.storedDays
        ? store.fetch(
            sql`select ${columnList(Object.keys(columns))} from ${table} where ${period.storedDays} and ${wanted}`,
            columns,
          )
        : sql`(from (${fresh(store, period)}) where ${wanted})`;
      return sql`select day ${more}, ${identifier(figure)} from ${counts} order by day ${more} limit ${limit}`;
    },
  };
  return { report, rollup: defineDailyRollup({ name, lookup, table, columns, fresh }) };
}

/** Whoever was seen once in a day is simply counted, and only the others need a distinct count. */
function countsByMix(views: Sql, member: Sql, figure: Sql): Sql {
  const cube = (total: Sql, rows: Sql): Sql => sql`
    select day, ${mixOfCube()} as dimensions, country, application, product, ${total} as total
    from (${rows})
    group by day, cube (country, application, product)`;
  const once = sql`
    select day, country, application, product, count(*) as members from seen anti join several using (day, member) group by all`;
  const repeatedly = sql`select distinct * from seen semi join several using (day, member)`;
  return sql`
    with seen as materialized (
      select report_day as day, ${member} as member, country, application, product from ${views} where ${member} is not null
    ), several as materialized (
      select day, member from seen group by all having count(*) > 1
    )
    select day, dimensions, country, application, product, sum(total)::bigint as ${figure}
    from (${cube(sql`sum(members)`, once)} union all ${cube(sql`count(distinct member)`, repeatedly)})
    group by all`;
}
