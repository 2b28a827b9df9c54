import { sql } from '../../storage/sql.js';
import { defineRanking, topBy } from '../ranking.js';
import { followersByArtist } from './summaries.js';

export const connectedArtists = defineRanking({
  name: 'connected-artists',
  summary: 'Artists played by the most of their own followers',
  table: 'connected_artists',
  columns: { artist_id: 'text', user_count: 'count' },
  figure: 'user_count',
  reads: followersByArtist,
  top: (followers, terms) => sql`
    select scope, artist_id, count(distinct user_id) as user_count
    from ${followers}
    group by scope, artist_id
    ${topBy(sql`user_count desc, artist_id`, terms)}`,
});
