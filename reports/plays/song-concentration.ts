import { sql } from '../../storage/sql.js';
import { defineConcentration, periodOf, tiersOf } from '../concentration.js';

export const songConcentration = defineConcentration({
  name: 'song-concentration',
  summary: 'How few songs make up half of all plays',
  items: 'songs',
  hits: 'plays',
  // A play's country is its geo code and its application is its feed. It has no product.
  tiers({ period, grouping, per }) {
    const rows = sql`
      select * from (
        select
          ${periodOf(sql`report_day`, per)} as period, song_id as item, 1 as hits,
          geo_cd as country, source as application, null::text as product
        from ${period.records('plays')}
        where song_id is not null
      ) plays
      where ${grouping.filter}`;
    return tiersOf(rows, grouping);
  },
});
