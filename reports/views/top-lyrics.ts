import { sql } from '../../storage/sql.js';
import { dimensionOptions, groupingOf } from '../dimensions.js';
import type { Report } from '../report.js';
import { idsOfTier, lyricsTiers } from './daily-lyrics.js';

export const topLyrics: Report = {
  name: 'top-lyrics',
  summary: 'The most viewed lyrics of each day',
  columns: (context) => ({
    day: 'text',
    ...groupingOf(context).columns,
    rank: 'count',
    abstract_id: 'text',
    views: 'count',
  }),
  figure: 'views',
  options: dimensionOptions,
  // The limit is on the rank, so lyrics that tie for the last place are all shown.
  query(context) {
    const grouping = groupingOf(context);
    const lastRank = context.limit ?? 2 ** 31 - 1;
    return sql`
      with tiers as (
        select *, sum(lyrics) over (partition by day ${grouping.more} order by views desc) - lyrics + 1 as rank
        from ${lyricsTiers(context, grouping, lastRank)}
        qualify rank <= ${lastRank}
      )
      select day ${grouping.more}, rank, ${idsOfTier} as abstract_id, views
      from tiers
      order by day ${grouping.more}, rank, abstract_id`;
  },
};
