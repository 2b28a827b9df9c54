import { sql } from '../../storage/sql.js';
import { addDays } from '../calendar.js';
import type { Report } from '../report.js';
import { filterOptions } from './plays.js';
import { unitName, unitNumber } from './units.js';
import { visitsIn } from './visits.js';

const windowDays = 28;

export const monthlyListeners: Report = {
  name: 'monthly-listeners',
  summary: 'Distinct listeners with a stream in the 28 days that end on each day',
  columns: { day: 'text', listeners: 'count' },
  figure: 'listeners',
  chart: 'trend',
  allRowsByDefault: true,
  options: filterOptions,
  // Within a block as long as the window, a listener counts without a break from their first stream until 28 days after
  // their last. So each needs a row a block, not a row a day, and the count is a running sum of those who come and go.
  query(context) {
    const { period, limit } = context;
    const { from, to } = period.range;
    const visits = visitsIn(period.over({ from: from && addDays(from, 1 - windowDays), to }), context, 'day');
    const first = from ? unitNumber(sql`${from}::date`, 'day') : sql`0`;
    const last = unitNumber(to ? sql`${to}::date` : period.newestDay(), 'day');
    return sql`
      with blocks as (
        select user_id, min(number) as comes, max(number) + ${windowDays} as goes
        from (select user_id, unit as number from ${visits} where streamed)
        group by user_id, number // ${windowDays}
      ), stays as (
        select greatest(comes, lag(goes) over (partition by user_id order by comes)) as comes, goes from blocks
      ), changes as materialized (
        select number, sum(change) as change
        from (select unnest([comes, goes]) as number, unnest([1, -1]) as change from stays) group by number
      ), running as (
        select number, sum(coalesce(change, 0)) over (order by number) as listeners
        from (select unnest(generate_series(min(number), max(number))) as number from changes) left join changes using (number)
      )
      select ${unitName(sql`number`, 'day')} as day, listeners
      from running
      where number between ${first} and ${last}
      order by number
      limit ${limit}`;
  },
};
