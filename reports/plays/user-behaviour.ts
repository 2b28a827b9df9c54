import { sql } from '../../storage/sql.js';
import { defineRanking, topBy } from '../ranking.js';
import { byListener } from './summaries.js';

export const userBehaviour = defineRanking({
  name: 'user-behaviour',
  summary: 'Listening time of subscribed and unsubscribed users',
  table: 'users_behaviour',
  columns: { user_type: 'text', duration: 'seconds' },
  figure: 'duration',
  reads: byListener,
  top: (listeners, terms) => sql`
    select scope, if(subscribed, 'SUBSCRIBED', 'UNSUBSCRIBED') as user_type, sum(ms) / 1000 as duration
    from ${listeners}
    where ms is not null
    group by scope, subscribed
    ${topBy(sql`duration desc, user_type`, terms)}`,
});
