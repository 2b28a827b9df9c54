import { sql } from '../../storage/sql.js';
import { countOption } from '../options.js';
import type { Report } from '../report.js';

const minPlays = countOption('min-plays', 'list users with more subscribed plays than this (default 10)');

const names = { user_id: 'text', first_name: 'text', last_name: 'text' } as const;

export const paidListeners: Report = {
  name: 'paid-listeners',
  summary: 'Users with the most subscribed plays',
  columns: { user_id: 'text', first_name: 'text', last_name: 'text', plays: 'count' },
  figure: 'plays',
  allRowsByDefault: true,
  options: [minPlays],
  query: ({ store, period, limit, option }) => sql`
    with paid as (
      select user_id, count(*) as plays from ${period.records('plays')} plays where subscribed group by user_id
    )
    select user_id, first_name, last_name, plays
    from paid left join ${store.fetch(sql`select user_id, first_name, last_name from listener_names`, names)} using (user_id)
    where plays > ${option(minPlays) ?? 10}
    order by plays desc, user_id
    limit ${limit}`,
};
