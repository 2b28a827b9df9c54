import { sql } from '../../storage/sql.js';
import { defineRanking, topBy } from '../ranking.js';
import { byListener } from './summaries.js';

export const unsubscribedUsers = defineRanking({
  name: 'unsubscribed-users',
  summary: 'Users who listened longest without a subscription',
  table: 'top_10_unsubscribed_users',
  columns: { user_id: 'text', duration: 'seconds' },
  figure: 'duration',
  reads: byListener,
  top: (listeners, terms) => sql`
    select scope, user_id, sum(ms) / 1000 as duration
    from ${listeners}
    where not subscribed and ms is not null
    group by scope, user_id
    ${topBy(sql`duration desc, user_id`, terms)}`,
});
