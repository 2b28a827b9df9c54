import { sql } from '../../storage/sql.js';
import { choiceOption } from '../options.js';
import type { Report } from '../report.js';
import { filterOptions } from './plays.js';
import { unitName } from './units.js';
import { visitsOf } from './visits.js';

const per = choiceOption('per', ['week', 'month'], 'the length of a cohort, and of its age (default week)');

export const cohorts: Report = {
  name: 'cohorts',
  summary: 'How many listeners still play, by the week or month of their first play',
  columns: { cohort: 'text', age: 'count', listeners: 'count', share: 'percent' },
  figure: 'share',
  chart: 'cohorts',
  allRowsByDefault: true,
  options: [...filterOptions, per],
  query(context) {
    const length = context.option(per) ?? 'week';
    const { visits, first } = visitsOf(context, length);
    return sql`
      with visits as materialized (
        from ${visits}
      ), counted as (
        select joined, unit - joined as age, count(*) as listeners
        from visits join (select user_id, min(unit) as joined from visits group by user_id) using (user_id)
        where joined >= ${first}
        group by all
      )
      select
        ${unitName(sql`joined`, length)} as cohort, age, listeners,
        round(100 * listeners / first_value(listeners) over (partition by joined order by age), 4) as share
      from counted
      order by joined, age
      limit ${context.limit}`;
  },
};
