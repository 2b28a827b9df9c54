import { sql } from '../../storage/sql.js';
import { defineRanking, seconds } from '../ranking.js';

export const userBehaviour = defineRanking({
  name: 'user-behaviour',
  summary: 'Listening time of subscribed and unsubscribed users',
  table: 'users_behaviour',
  columns: { user_type: 'text', duration: 'seconds' },
  figure: 'duration',
  figures: (plays) => sql`
    select scope, case when subscribed then 'SUBSCRIBED' else 'UNSUBSCRIBED' end as user_type, sum(duration_ms) as ms
    from ${plays}
    where duration_ms is not null
    group by scope, subscribed`,
  order: sql`ms desc, user_type`,
  shown: { duration: seconds(sql`ms`) },
});
