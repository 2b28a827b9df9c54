import { sql } from '../../storage/sql.js';
import { defineRanking, seconds } from '../ranking.js';

export const likedOrCompleted = sql`(liked or song_end_type = 0)`;

export const royaltySongs = defineRanking({
  name: 'royalty-songs',
  summary: 'Songs that earned the most from liked or completed plays',
  table: 'top_10_royalty_songs',
  columns: { song_id: 'text', revenue: 'money', duration: 'seconds' },
  figure: 'revenue',
  usesRate: true,
  // Revenue is kept times 60,000, the milliseconds in a minute, so that nothing is divided before it is ranked.
  figures: (plays, { ratePerMinute, type }) => sql`
    select
      scope, song_id, sum(ms) as ms, 
      sum(coalesce(royalty::${type} * (plays * 60000), ms::decimal(26) * ${ratePerMinute}::${type})) as scaled_revenue
    from (
      select scope, song_id, royalty, count(*) as plays, sum(duration_ms) as ms
      from ${plays}
      where ${likedOrCompleted}
      group by scope, song_id, royalty
    ) rates
    group by scope, song_id`,
  order: sql`scaled_revenue desc, ms desc, song_id`,
  shown: { revenue: sql`div(scaled_revenue + 300, 600) * 0.01`, duration: seconds(sql`ms`) },
});
