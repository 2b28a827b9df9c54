import { sql } from '../../storage/sql.js';
import { textOption } from '../options.js';
import type { Report } from '../report.js';
import { byListener } from './summaries.js';

const user = textOption('user', 'ID', 'only this user');

export const userPlays: Report = {
  name: 'user-plays',
  summary: 'Plays per user',
  columns: { user_id: 'text', plays: 'count' },
  figure: 'plays',
  options: [user],
  query: ({ period, limit, option }) => sql`
    select user_id, sum(plays) as plays
    from ${period.summary(byListener)}
    where ${option(user) === undefined ? sql`true` : sql`user_id = ${option(user)}`}
    group by user_id
    order by plays desc, user_id
    limit ${limit}`,
};
