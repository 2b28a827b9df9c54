import { type Sql, sql } from '../../storage/sql.js';
import { type Dimension, mixOfCube } from '../dimensions.js';
import { type Period, periodOfDays } from '../period.js';
import { daysThatDiffer, type Rollup, rebuildDays } from '../stored/rollup.js';

/** Only views of the product 'lyrics' count, so the product needs no mixes of its own. */
const lyricsDimensions: readonly Dimension[] = ['country', 'application'];

/** Lyrics with equal views are one row. Both Postgres and DuckDB run it. */
function tiersOf(views: Sql): Sql {
  return sql`
    with counted as (
      select report_day as day, country, application, abstract_id, count(*) as hits
      from ${views} views
      where abstract_id is not null and product = 'lyrics'
      group by report_day, country, application, abstract_id
    ), mixed as (
      select day, ${mixOfCube(lyricsDimensions)} as dimensions, country, application, abstract_id, sum(hits)::bigint as hits
      from counted
      group by day, abstract_id, cube (country, application)
    )
    select day, dimensions, country, application, hits, count(*)::integer as lyrics, string_agg(abstract_id, chr(31)) as ids
    from mixed
    group by day, dimensions, country, application, hits`;
}

function groupsOf(tiers: Sql): Sql {
  return sql`
    select
      day, dimensions, country, application,
      array_agg(hits order by hits desc) as tier_views,
      array_agg(lyrics order by hits desc) as tier_sizes,
      array_agg(ids order by hits desc) as tier_ids
    from (${tiers}) tiers
    group by day, dimensions, country, application`;
}

const fresh = (period: Period): Sql => groupsOf(tiersOf(period.records('views')));

/** Gives `day`, the dimensions and the `tier_` arrays of each group that answers a question. */
export function lyricsGroups(period: Period, grouping: { mix(kept: readonly Dimension[]): string; filter: Sql }): Sql {
  const groups = period.storedDays ? sql`select * from daily_lyrics where ${period.storedDays}` : fresh(period);
  return sql`(
    select * from (select *, 'lyrics' as product from (${groups}) groups) groups
    where dimensions = ${grouping.mix(lyricsDimensions)} and ${grouping.filter})`;
}

export const idsOfTier = sql`unnest(string_to_array(ids, chr(31))) collate "C"`;

const comparable = (groups: Sql): Sql => sql`
  select day, dimensions, country, application, views, lyrics, ${idsOfTier}
  from (${groups}) groups, unnest(tier_views, tier_sizes, tier_ids) as tier (views, lyrics, ids)`;

export const dailyLyrics: Rollup = {
  name: 'lyrics',
  fact: 'views',
  refresh: (tx, change) =>
    rebuildDays(tx, change, {
      table: sql`daily_lyrics`,
      fresh,
      freshInMemory: (views, { query }) => query(tiersOf(views)).then(groupsOf),
    }),
  audit: (db) => daysThatDiffer(db, comparable(sql`table daily_lyrics`), comparable(fresh(periodOfDays(sql`true`)))),
};
