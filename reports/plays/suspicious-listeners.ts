import { type Sql, sql } from '../../storage/sql.js';
import type { Report, ReportContext } from '../report.js';

const mostPlaysOfOneSong = 1000;

export function suspects({ period, settings }: ReportContext): Sql {
  const midnight = (day: Sql): Sql => sql`epoch_ms(timezone(${settings.timezone}, (${day})::timestamp))`;
  // A day on which the clocks change holds 23 or 25 hours.
  const dayLengthMs = sql`${midnight(sql`report_day + 1`)} - ${midnight(sql`report_day`)}`;
  return sql`
    with days as (
      select user_id, report_day, sum(duration_ms) as ms from ${period.records('plays')} plays group by user_id, report_day
    ), longest as (
      select user_id, max(ms) as ms, bool_or(case when ms > 22 * 3600000 then ms > ${dayLengthMs} end) as overfull
      from days group by user_id
    ), songs as (
      select user_id, count(*) as plays from ${period.records('plays')} plays where song_id is not null group by user_id, song_id
    ), repeated as (
      select user_id, max(plays) as plays from songs group by user_id
    )
    select user_id, coalesce(ms, 0) / 1000 as longest_day, coalesce(plays, 0) as most_plays_of_a_song
    from longest left join repeated using (user_id)
    where overfull or plays > ${mostPlaysOfOneSong}`;
}

export const suspiciousListeners: Report = {
  name: 'suspicious-listeners',
  summary: 'Users with more listening than a day holds, or over 1,000 plays of one song',
  columns: { user_id: 'text', longest_day: 'seconds', most_plays_of_a_song: 'count' },
  figure: 'longest_day',
  allRowsByDefault: true,
  query: (context) => sql`
    ${suspects(context)}
    order by longest_day desc, most_plays_of_a_song desc, user_id
    limit ${context.limit}`,
};
