import { type Sql, sql } from '../storage/sql.js';
import { type Dimension, mixOfCube } from './dimensions.js';
import { type Period, periodOfDays } from './period.js';
import { daysThatDiffer, type Rollup, rebuildDays } from './rollup.js';

/** Only views of the product 'lyrics' count, so the product needs no mixes of its own. */
const lyricsDimensions: readonly Dimension[] = ['country', 'application'];

function fresh(period: Period): Sql {
  return sql`
    with counted as (
      select report_day as day, segment, abstract_id, count(*) as views
      from ${period.records('views')} views
      where abstract_id is not null and segment like ${'%\x1flyrics'}
      group by report_day, segment, abstract_id
    ), mixed as (
      select day, ${mixOfCube(lyricsDimensions)} as dimensions, country, application, abstract_id, sum(views)::bigint as views
      from (select *, segment_part(segment, 1) as country, segment_part(segment, 2) as application from counted) counted
      group by day, abstract_id, cube (country, application)
    ), tiers as (
      select day, dimensions, country, application, views, count(*)::integer as lyrics, string_agg(abstract_id, ${'\x1f'}) as ids
      from mixed
      group by day, dimensions, country, application, views
    )
    select
      day, dimensions, country, application,
      array_agg(views order by views desc) as tier_views,
      array_agg(lyrics order by views desc) as tier_sizes,
      array_agg(ids order by views desc) as tier_ids
    from tiers
    group by day, dimensions, country, application`;
}

/** Gives `day`, the dimensions and the `tier_` arrays of each group that answers a question. */
export function lyricsGroups(period: Period, grouping: { mix(kept: readonly Dimension[]): string; filter: Sql }): Sql {
  const groups = period.storedDays ? sql`select * from daily_lyrics where ${period.storedDays}` : fresh(period);
  return sql`(
    select * from (select *, 'lyrics' as product from (${groups}) groups) groups
    where dimensions = ${grouping.mix(lyricsDimensions)} and ${grouping.filter})`;
}

export const idsOfTier = sql`unnest(string_to_array(ids, ${'\x1f'})) collate "C"`;

const comparable = (groups: Sql): Sql => sql`
  select day, dimensions, country, application, views, lyrics, ${idsOfTier}
  from (${groups}) groups, unnest(tier_views, tier_sizes, tier_ids) as tier (views, lyrics, ids)`;

export const dailyLyrics: Rollup = {
  name: 'lyrics',
  fact: 'views',
  refresh: (tx, { days }) => rebuildDays(tx, { table: sql`daily_lyrics`, fact: 'views', fresh }, days),
  audit: (db) => daysThatDiffer(db, comparable(sql`table daily_lyrics`), comparable(fresh(periodOfDays(sql`true`)))),
};
