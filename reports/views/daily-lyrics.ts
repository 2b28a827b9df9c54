import { type Sql, sql } from '../../storage/sql.js';
import { type Dimension, type Grouping, mixOfCube } from '../dimensions.js';
import type { Records } from '../period.js';
import type { ReportContext } from '../report.js';
import { defineDailyRollup } from '../stored/daily-rollup.js';

/** Only views of the product 'lyrics' count, so the product needs no mixes of its own. */
const lyricsDimensions: readonly Dimension[] = ['country', 'application'];

/** Lyrics with equal views are one row, a tier. No id holds the character that joins them. */
const columns = {
  ...({ day: 'date', dimensions: 'text', country: 'text', application: 'text' } as const),
  ...({ views: 'bigint', lyrics: 'integer', ids: 'text' } as const),
};

export const idsOfTier = sql`unnest(string_split(ids, chr(31)))`;

export function lyricsViews(period: Records): Sql {
  return sql`(from ${period.records('views')} where abstract_id is not null and product = 'lyrics')`;
}

function tiersOf(period: Records): Sql {
  return sql`
    with counted as (
      select report_day as day, country, application, abstract_id, count(*) as views from ${lyricsViews(period)} group by all
    ), mixed as (
      select day, ${mixOfCube(lyricsDimensions)} as dimensions, country, application, abstract_id, sum(views)::bigint as views
      from counted
      group by day, abstract_id, cube (country, application)
    )
    select day, dimensions, country, application, views, count(*)::integer as lyrics, string_agg(abstract_id, chr(31)) as ids
    from mixed
    group by all`;
}

/** The tiers of each group that answers a question. Those ranked below `lastRank` may come without their ids. */
export function lyricsTiers({ store, period }: ReportContext, grouping: Grouping, lastRank: number): Sql {
  const wanted = sql`dimensions = ${grouping.mix(lyricsDimensions)} and ${grouping.filter}`;
  const withProduct = (rows: Sql): Sql => sql`(select *, 'lyrics' as product from ${rows} tiers) tiers`;
  if (!period.storedDays) return sql`(from ${withProduct(sql`(${tiersOf(period)})`)} where ${wanted})`;
  const stored = sql`
    select day, dimensions, country, application, views, lyrics, case when rank <= ${lastRank} then ids end
    from ${withProduct(sql`daily_lyrics`)},
      lateral (
        select *, sum(lyrics) over (order by views desc) - lyrics + 1 as rank
        from unnest(tier_views, tier_sizes, ${lastRank > 0 ? sql`tier_ids[:${lastRank}]` : sql`null::text[]`}) as tier (views, lyrics, ids)
      ) ranked
    where ${period.storedDays} and ${wanted}`;
  return sql`(from ${withProduct(store.fetch(stored, columns))})`;
}

export const dailyLyrics = defineDailyRollup({
  name: 'lyrics',
  table: sql`daily_lyrics`,
  columns,
  fresh: (_store, period) => tiersOf(period),
  packed: {
    pack: (tiers) => sql`
      select
        day, dimensions, country, application,
        array_agg(views order by views desc), array_agg(lyrics order by views desc), array_agg(ids order by views desc)
      from ${tiers}
      group by day, dimensions, country, application`,
    unpacked: sql`daily_lyrics_tiers`,
  },
  comparable: (tiers) => sql`select * replace (${idsOfTier} as ids) from (${tiers})`,
});
