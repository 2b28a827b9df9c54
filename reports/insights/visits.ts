import { type Sql, sql } from '../../storage/sql.js';
import type { Unit } from '../calendar.js';
import type { ReportContext } from '../report.js';
import { playsIn } from './plays.js';
import { unitNumber, wholeUnits } from './units.js';

/**
 * Each `user_id` with each `unit` in which they played anything. Who is new depends on all that went before, so it reads
 * from the start of history. `first` is the number of the first unit that the period touches.
 */
export function visitsOf(context: ReportContext, unit: Unit): { visits: Sql; first: Sql } {
  const { period } = context;
  const { from, to } = wholeUnits(period.range, unit);
  const plays = playsIn(period.over({ to }), context);
  return {
    visits: sql`(select distinct user_id, ${unitNumber(sql`report_day`, unit)} as unit from ${plays})`,
    first: from ? unitNumber(sql`${from}::date`, unit) : sql`0`,
  };
}
