import type { DateOrder } from '../contract.js';

/** A date and time as written. `offsetMs` is absent where the text names no zone. */
export interface WrittenTime {
  readonly wallMs: number;
  readonly offsetMs: number | undefined;
  readonly dateAlone?: boolean;
}

const yearFirst = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/;
const compact = /^(\d{4})(\d\d)(\d\d)(?=$|T|\d{4}(?:\d\d)?$)/;
const yearLast = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?!\d)/;
const dayThenName =
  /^(?:[a-z]{3,9},? )?(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]([a-z]{3,9})\.?,?[-/ ](\d{4}(?!\d)|\d\d(?![\d:]))/i;
const nameThenDay = /^(?:[a-z]{3,9},? )?([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})(?!\d)/i;
/** As `date`, C and Java print it: Mon Jun  6 16:28:43 UTC 2016. */
const clockThenYear = /^([a-z]{3} [a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [ap]m)?(?: \S+)?) (\d{4})$/i;
const clockWithColons = /^(?:[T:]|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s*([ap])\.?m\.?)?/i;
const compactClock = /^T?(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+))?)?/;
/** After an offset, JavaScript and Go also name the zone. */
const zoneSuffix =
  /^\s*(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?(?: \([^()]+\)| (?![AP]M$)[A-Z]{2,5}| [+-]\d{2,4})?)(?:\[[\w/+-]+\])?$/i;
const monthNames = 'january february march april may june july august september october november december'.split(' ');
const daysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/** Milliseconds from 1970 to the start of the day, or NaN if there is no such day from 1969 on. */
export function dayStart(year: number, month: number, day: number): number {
  if (!(year >= 1969 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  if (year >= 2100) {
    const start = Date.UTC(year, month - 1, day);
    return new Date(start).getUTCDate() === day ? start : Number.NaN;
  }
  const leap = (year & 3) === 0 ? 1 : 0;
  const before = daysBeforeMonth[month - 1]!;
  if (day > daysBeforeMonth[month]! - before + (month === 2 ? leap : 0)) return Number.NaN;
  return ((year - 1970) * 365 + ((year - 1969) >> 2) + before + (month > 2 ? leap : 0) + day - 1) * 86_400_000;
}

/** What a date such as 03/04/2016 says about the order of day and month; undefined for any other text. */
export function orderShownBy(text: string): DateOrder | 'either' | 'unsettled' | undefined {
  const match = yearLast.exec(text);
  if (!match) return undefined;
  const [first, second] = [Number(match[1]), Number(match[3])];
  const year = fullYear(match[4]!);
  const dayFirst = !Number.isNaN(dayStart(year, second, first));
  const monthFirst = !Number.isNaN(dayStart(year, first, second));
  if (dayFirst && monthFirst) return first === second ? 'either' : 'unsettled';
  if (dayFirst) return 'day-first';
  return monthFirst ? 'month-first' : undefined;
}

export function parseCalendarText(written: string, order: DateOrder | undefined): WrittenTime | undefined {
  const text = written.charCodeAt(0) > 57 ? written.replace(clockThenYear, '$1 $2 $4 $3') : written;
  const date = parseDate(text, order);
  if (!date || Number.isNaN(date.ms)) return undefined;
  const rest = text.slice(date.length);
  if (rest === '') return { wallMs: date.ms, offsetMs: undefined, dateAlone: true };

  const clock = clockWithColons.exec(rest) ?? compactClock.exec(rest);
  if (!clock) return undefined;
  const wallMs = date.ms + timeOfDay(clock);
  if (Number.isNaN(wallMs)) return undefined;
  if (clock[0].length === rest.length) return { wallMs, offsetMs: undefined };

  const zone = zoneSuffix.exec(rest.slice(clock[0].length));
  if (!zone) return undefined;
  const minutes = Number(zone[2] ?? 0) * 60 + Number(zone[3] ?? 0);
  return minutes > 18 * 60 ? undefined : { wallMs, offsetMs: (zone[1] === '-' ? -minutes : minutes) * 60_000 };
}

function parseDate(text: string, order: DateOrder | undefined): { ms: number; length: number } | undefined {
  const date = (match: RegExpExecArray, year: number, month: number, day: number) => ({
    ms: dayStart(fullYear(match[year]!), monthNumber(match[month]!), Number(match[day])),
    length: match[0].length,
  });
  let match = yearFirst.exec(text);
  if (match) return date(match, 1, 3, 4);
  match = compact.exec(text);
  if (match) return date(match, 1, 2, 3);
  match = yearLast.exec(text);
  if (match) {
    const settled = order ?? orderShownBy(text);
    if (settled === 'unsettled') return undefined;
    return settled === 'month-first' ? date(match, 4, 1, 3) : date(match, 4, 3, 1);
  }
  match = dayThenName.exec(text);
  if (match) return date(match, 3, 2, 1);
  match = nameThenDay.exec(text);
  return match ? date(match, 3, 1, 2) : undefined;
}

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 70 ? 2000 : 1900);
}

function monthNumber(text: string): number {
  return text.length <= 2 ? Number(text) : monthNames.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function timeOfDay([, hours, minutes, seconds = '0', fraction = '', half]: RegExpExecArray): number {
  let hour = Number(hours);
  if (half) {
    if (hour > 12) return Number.NaN;
    hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  }
  if (Number(minutes) > 59 || Number(seconds) > 59) return Number.NaN;
  const ms = ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + Number(`${fraction}000`.slice(0, 3));
  // ISO 8601 allows 24:00:00 for the end of a day.
  return ms <= 86_400_000 ? ms : Number.NaN;
}
