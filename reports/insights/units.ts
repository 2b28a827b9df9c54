import type { DayRange } from '../../ledger/pending.js';
import { type Sql, sql } from '../../storage/sql.js';
import { type Unit, unitAround } from '../calendar.js';

/** Consecutive units have consecutive numbers. Counting them is quicker than truncating dates. */
export function unitNumber(day: Sql, unit: Unit): Sql {
  if (unit === 'year') return sql`year(${day})::integer`;
  if (unit === 'month') return sql`(year(${day}) * 12 + month(${day}) - 1)::integer`;
  // The calendar's first day was a Monday.
  return sql`((${day} - date '0001-01-01') // ${unit === 'week' ? 7 : 1})::integer`;
}

/** As `nameOfUnit`, from a unit's number. */
export function unitName(number: Sql, unit: Unit): Sql {
  if (unit === 'year') return sql`${number}::text`;
  if (unit === 'month') return sql`printf('%04d-%02d', ${number} // 12, ${number} % 12 + 1)`;
  return sql`(date '0001-01-01' + (${number} * ${unit === 'week' ? 7 : 1})::integer)::text`;
}

/** The range, widened to whole units. */
export function wholeUnits({ from, to }: DayRange, unit: Unit): DayRange {
  return { from: from && unitAround(from, unit).from, to: to && unitAround(to, unit).to };
}
