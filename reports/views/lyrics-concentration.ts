import { sql } from '../../storage/sql.js';
import { defineConcentration, periodOf, tiersOf } from '../concentration.js';
import { idsOfTier, lyricsGroups } from './daily-lyrics.js';

export const lyricsConcentration = defineConcentration({
  name: 'lyrics-concentration',
  summary: 'How few lyrics make up half of all lyrics views',
  items: 'lyrics',
  hits: 'views',
  tiers({ period, grouping, per }) {
    const groups = lyricsGroups(period, grouping);
    if (per === 'day') {
      return sql`select day as period ${grouping.more}, unnest(tier_views) as hits, unnest(tier_sizes) as items from ${groups} groups`;
    }
    const rows = sql`
      select period ${grouping.more}, hits, ${idsOfTier} as item
      from (
        select ${periodOf(sql`day`, per)} as period ${grouping.more}, unnest(tier_views) as hits, unnest(tier_ids) as ids
        from ${groups} groups
      ) tiers`;
    return tiersOf(rows, grouping);
  },
});
