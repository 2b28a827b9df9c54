import { zoneOffsets } from '../formats/times/zones.js';
import type { DayRange } from '../ledger/pending.js';
import { readDayRange } from '../reports/period.js';

/** `YYYY-MM`, which sorts as text. */
export type Month = string;

/** Throws for text that is no month. */
export function readMonth(text: string): Month {
  daysOf(text);
  return text;
}

export function daysOf(month: Month): DayRange {
  return readDayRange({ month });
}

export function addMonths(month: Month, count: number): Month {
  return new Date(Date.UTC(Number(month.slice(0, 4)), Number(month.slice(5)) - 1 + count)).toISOString().slice(0, 7);
}

/** The eleven months before it, and itself. */
export function yearTo(month: Month): Month[] {
  return Array.from({ length: 12 }, (_, index) => addMonths(month, index - 11));
}

export function isOver(month: Month, timezone: string, now = Date.now()): boolean {
  return month < new Date(now + zoneOffsets(timezone)(now)).toISOString().slice(0, 7);
}

const monthNames = 'January February March April May June July August September October November December'.split(' ');

/** Such as "March 2026". */
export function monthName(month: Month): string {
  return `${monthNames[Number(month.slice(5, 7)) - 1]} ${month.slice(0, 4)}`;
}
