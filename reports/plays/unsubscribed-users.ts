import { sql } from '../../storage/sql.js';
import { defineRanking, seconds } from '../ranking.js';

export const unsubscribedUsers = defineRanking({
  name: 'unsubscribed-users',
  summary: 'Users who listened longest without a subscription',
  table: 'top_10_unsubscribed_users',
  columns: { user_id: 'text', duration: 'seconds' },
  figure: 'duration',
  figures: (plays) => sql`
    select scope, user_id, sum(duration_ms) as ms
    from ${plays}
    where not subscribed and duration_ms is not null
    group by scope, user_id`,
  order: sql`ms desc, user_id`,
  shown: { duration: seconds(sql`ms`) },
});
