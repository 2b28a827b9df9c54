import { type Sql, sql } from '../../storage/sql.js';
import { addDays, type Unit, unitAround } from '../calendar.js';
import type { RolledUp } from '../period.js';
import type { ReportContext } from '../report.js';
import { firstPlays, listenerMonths } from '../rollups/tables.js';
import { rollupIn } from './plays.js';
import { unitNumber, wholeUnits } from './units.js';

/** Each `user_id` once with each `unit` in which they played anything, and whether they `streamed` then. */
export function visitsIn(period: RolledUp, context: ReportContext, unit: Unit): Sql {
  const inMonths = sql`(
    with months as materialized ${listenerMonths.of(rollupIn(period, context, listenerMonths), context.settings)},
    units as (
      select month_start, ${unitNumber(sql`(month_start + n)`, unit)} as unit, bit_or(1 << n) as days
      from (select distinct month_start from months), (select range::integer as n from range(31))
      where month(month_start + n) = month(month_start) group by all)
    select user_id, unit, streamed & days <> 0 as streamed from months join units using (month_start) where played & days <> 0)`;
  const crossesMonths = unit === 'week' || unit === 'year';
  return crossesMonths
    ? sql`(select user_id, unit, bool_or(streamed) as streamed from ${inMonths} group by all)`
    : inMonths;
}

/**
 * The visits of the units that the period touches, of which `first` is the first, and of the unit before. Who is new
 * depends on all that went before too, so whoever played then has one earlier visit.
 */
export function visitsOf(context: ReportContext, unit: Unit): { visits: Sql; first: Sql } {
  const { period } = context;
  const { from, to } = wholeUnits(period.range, unit);
  const since = from && unitAround(from, unit, -1).from;
  const recent = sql`(select user_id, unit from ${visitsIn(period.over({ from: since, to }), context, unit)})`;
  if (!since) return { visits: recent, first: sql`0` };
  const first = unitNumber(sql`${from}::date`, unit);
  const earlier = rollupIn(period.over({ to: addDays(since, -1) }), context, firstPlays);
  return { visits: sql`(from ${recent} union all select distinct user_id, ${first} - 2 from ${earlier})`, first };
}
