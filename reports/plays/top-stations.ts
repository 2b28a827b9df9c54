import { sql } from '../../storage/sql.js';
import { defineRanking, topBy } from '../ranking.js';
import { likesByStation } from './summaries.js';

export const topStations = defineRanking({
  name: 'top-stations',
  summary: 'Stations with the most distinct liked songs',
  table: 'top_10_stations',
  columns: { station_id: 'text', total_distinct_songs_played: 'count', distinct_user_count: 'count' },
  figure: 'total_distinct_songs_played',
  reads: likesByStation,
  // Listeners only break ties, so they are counted for the leaders alone.
  top: (likes, terms) => sql`
    with leaders as (
      select scope, station_id, count(distinct song_id) as songs from ${likes} group by scope, station_id
      qualify coalesce(rank() over (partition by scope order by songs desc) <= ${terms.limit}, true)
    )
    select scope, station_id, any_value(songs) as total_distinct_songs_played, count(distinct user_id) as distinct_user_count
    from ${likes} join leaders using (scope, station_id)
    group by scope, station_id
    ${topBy(sql`total_distinct_songs_played desc, distinct_user_count desc, station_id`, terms)}`,
});
