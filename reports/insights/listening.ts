import { sql } from '../../storage/sql.js';
import { choiceOption } from '../options.js';
import type { Report } from '../report.js';
import { filterOptions, hoursPlayed, playsIn, skipRate } from './plays.js';
import { unitName, unitNumber } from './units.js';

const per = choiceOption('per', ['day', 'week', 'month', 'year'], 'the length of each period (default day)');

export const listening: Report = {
  name: 'listening',
  summary: 'Plays, streams, listeners, hours and skips over time',
  columns: {
    period: 'text',
    plays: 'count',
    streams: 'count',
    listeners: 'count',
    hours: 'decimal',
    skip_rate: 'percent',
  },
  figure: 'streams',
  chart: 'trend',
  allRowsByDefault: true,
  options: [...filterOptions, per],
  query(context) {
    const length = context.option(per) ?? 'day';
    return sql`
      select
        ${unitName(sql`unit`, length)} as period, count(*) as plays, count_if(is_stream) as streams,
        count(distinct user_id) as listeners, ${hoursPlayed} as hours, ${skipRate} as skip_rate
      from (select *, ${unitNumber(sql`report_day`, length)} as unit from ${playsIn(context.period, context)})
      group by unit
      order by unit
      limit ${context.limit}`;
  },
};
