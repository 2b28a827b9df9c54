import { sql } from '../../storage/sql.js';
import { defineRanking, topBy } from '../ranking.js';

export const topStations = defineRanking({
  name: 'top-stations',
  summary: 'Stations with the most distinct liked songs',
  table: 'top_10_stations',
  columns: { station_id: 'text', total_distinct_songs_played: 'count', distinct_user_count: 'count' },
  figure: 'total_distinct_songs_played',
  top: (plays, terms) => sql`
    select scope, station_id, count(distinct song_id) as total_distinct_songs_played, count(distinct user_id) as distinct_user_count
    from ${plays}
    where liked and station_id is not null
    group by scope, station_id
    ${topBy(sql`total_distinct_songs_played desc, distinct_user_count desc, station_id`, terms)}`,
});
