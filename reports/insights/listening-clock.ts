import { sql } from '../../storage/sql.js';
import type { Report } from '../report.js';
import { filterOptions, playsIn } from './plays.js';

export const listeningClock: Report = {
  name: 'listening-clock',
  summary: 'Plays by the weekday and hour of their start',
  columns: { weekday: 'count', hour: 'count', plays: 'count' },
  figure: 'plays',
  chart: 'clock',
  allRowsByDefault: true,
  options: filterOptions,
  query: (context) => sql`
    select isodow(report_day) as weekday, report_hour as hour, count(*) as plays
    from ${playsIn(context.period, context)}
    group by all
    order by weekday, hour
    limit ${context.limit}`,
};
