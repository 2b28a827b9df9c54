import { sql } from '../../storage/sql.js';
import { choiceOption } from '../options.js';
import type { Report } from '../report.js';
import { filterOptions } from './plays.js';
import { unitName, unitNumber } from './units.js';
import { visitsOf } from './visits.js';

const per = choiceOption('per', ['day', 'week', 'month', 'year'], 'the length of each period (default week)');

export const listenerSegments: Report = {
  name: 'listener-segments',
  summary: 'Listeners who are new, stayed, came back or left',
  columns: { period: 'text', new: 'count', retained: 'count', returned: 'count', lapsed: 'count' },
  figure: 'retained',
  chart: 'segments',
  allRowsByDefault: true,
  options: [...filterOptions, per],
  // Whoever was there in one period and is not retained in the next has lapsed.
  query(context) {
    const { period, option, limit } = context;
    const length = option(per) ?? 'week';
    const { visits, first } = visitsOf(context, length);
    const last = unitNumber(period.range.to ? sql`${period.range.to}::date` : period.newestDay(), length);
    return sql`
      with present as materialized (
        select
          unit, count(*) as listeners, count(*) filter (gap is null) as "new", count(*) filter (gap = 1) as retained,
          count(*) filter (gap > 1) as returned
        from (select unit, unit - lag(unit) over (partition by user_id order by unit) as gap from ${visits})
        group by unit
      )
      select
        ${unitName(sql`unit`, length)} as period, coalesce("new", 0) as "new", coalesce(retained, 0) as retained,
        coalesce(returned, 0) as returned, coalesce(earlier, 0) - coalesce(present.retained, 0) as lapsed
      from present full join (select unit + 1 as unit, listeners as earlier from present) using (unit)
      where unit between ${first} and ${last}
      order by unit
      limit ${limit}`;
  },
};
