import { zoneOffsets } from '../formats/times/zones.js';
import type { DayRange } from '../ledger/pending.js';
import { type Sql, sql } from '../storage/sql.js';

export type Unit = 'day' | 'week' | 'month' | 'year';

/** Days from one to another, both included. */
export interface Days extends DayRange {
  from: string;
  to: string;
}

const dayMs = 86_400_000;

export function dayAt(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function todayIn(timezone: string): string {
  return dayAt(Date.now() + zoneOffsets(timezone)(Date.now()));
}

export function addDays(day: string, days: number): string {
  return dayAt(Date.parse(day) + days * dayMs);
}

export function lengthOf({ from, to }: Days): number {
  return (Date.parse(to) - Date.parse(from)) / dayMs + 1;
}

/** The day, ISO week, month or year that holds a day, or the one `shift` of them later. */
export function unitAround(day: string, unit: Unit, shift = 0): Days {
  const date = new Date(day);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  const start = (later: number): string => {
    if (unit === 'year') return dayAt(Date.UTC(year + later, 0));
    if (unit === 'month') return dayAt(Date.UTC(year, month + later));
    return addDays(day, unit === 'day' ? later : 7 * later - ((date.getUTCDay() + 6) % 7));
  };
  return { from: start(shift), to: addDays(start(shift + 1), -1) };
}

/** A week is named by its Monday. */
export function nameOfUnit(day: string, unit: Unit): string {
  return unitAround(day, unit).from.slice(0, { day: 10, week: 10, month: 7, year: 4 }[unit]);
}

/** The names of all units that hold any of these days. */
export function unitsOf({ from, to }: Days, unit: Unit): string[] {
  const names: string[] = [];
  for (let day = from; day <= to; day = unitAround(day, unit, 1).from) names.push(nameOfUnit(day, unit));
  return names;
}

export function daysBefore(days: Days): Days {
  return { from: addDays(days.from, -lengthOf(days)), to: addDays(days.from, -1) };
}

export function within(day: Sql, { from, to }: DayRange): Sql {
  return sql`${from ? sql`${day} >= ${from}` : sql`true`} and ${to ? sql`${day} <= ${to}` : sql`true`}`;
}
