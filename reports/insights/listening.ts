import { sql } from '../../storage/sql.js';
import { choiceOption } from '../options.js';
import type { Report } from '../report.js';
import { countryDays } from '../rollups/tables.js';
import { filterOptions, hoursPlayed, rollupIn, skipRate } from './plays.js';
import { unitName, unitNumber } from './units.js';
import { visitsIn } from './visits.js';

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
    streaming_listeners: 'count',
  },
  figure: 'streams',
  chart: 'trend',
  allRowsByDefault: true,
  options: [...filterOptions, per],
  query(context) {
    const length = context.option(per) ?? 'day';
    return sql`
      select ${unitName(sql`unit`, length)} as period, plays, streams, listeners, hours, skip_rate, streaming_listeners
      from (
        select ${unitNumber(sql`report_day`, length)} as unit, sum(plays) as plays, sum(streams) as streams, ${hoursPlayed} as hours,
          ${skipRate} as skip_rate
        from ${rollupIn(context.period, context, countryDays)} group by unit)
      join (
        select unit, count(*) as listeners, count(*) filter (streamed) as streaming_listeners
        from ${visitsIn(context.period, context, length)} group by unit) using (unit)
      order by unit
      limit ${context.limit}`;
  },
};
