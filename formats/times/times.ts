import type { DateOrder, ReadOptions } from '../contract.js';
import type { Layout } from '../layout.js';
import { dayStart, orderShownBy, parseCalendarText } from './calendar-text.js';
import { isUtc, wallClockReader, zoneOffsets } from './zones.js';

const endOfRange = Date.UTC(2100, 0, 1);
const dayMs = 86_400_000;
/** As seconds this is the year 5138, and as milliseconds 1973, so no time in range can be taken for the other unit. */
const firstMilliseconds = 1e11;
const unixUnits = ['seconds', 'milliseconds', 'microseconds', 'nanoseconds'];

const unixNumber = /^\+?(\d+)(?:\.(\d*))?$/;
const exponentForm = /^\+?([1-9])(?:[.,](\d+))?e\+?(\d\d?)$/i;
const groupedDigits = /^\d{1,3}([,.' \u00a0\u202f])\d{3}(?:\1\d{3}){2,3}$/;
const compactDate = /^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:(?:[01]\d|2[0-4])[0-5]\d(?:\d\d)?)?$/;
/** Days since 1900. As Unix seconds these would all fall on 1 January 1970. */
const spreadsheetSerial = /^[2-7]\d{4}(?:\.\d*)?$/;
const zeroDate = /^0000-00-00(?:[ T]00:00:00(?:\.0+)?)?$/;

/** What stands for "never": Postgres's word, a row of nines, and the last day of a far year without its dashes. */
const endless =
  /^(?:\+?infinity|9{8,}|(?:2[1-9]\d\d|[3-9]\d{3})(?:1231|0101)(?:000000|235959)?|99991231\d{4}|\+?\d{5,6}-\d\d-\d\d.*)$/i;

type TimeOptions = Pick<ReadOptions, 'timezone' | 'dateOrder'>;

/**
 * Gives epoch milliseconds: 0 for a zero time, and NaN for one that is unreadable or outside 1970 to 2099.
 * One before `earliestYear` is NaN too: it is from a clock that was never set, or is a count, a year or a time of day.
 */
export function timeReader(
  layout: Pick<Layout, 'dateOrder'>,
  options: TimeOptions,
  earliestYear = 1970,
): (text: string) => number {
  const fromWallClock = wallClockReader(options.timezone);
  const order = layout.dateOrder ?? options.dateOrder;
  const earliest = Date.UTC(earliestYear, 0, 1);
  return (text) => {
    let ms = Number.NaN;
    if (text.length === 10) ms = (digits(text, 0, 5) * 1e5 + digits(text, 5, 10)) * 1000;
    else if (text.length === 19) ms = fromWallClock(plainDateTime(text));
    else if (text.length === 13) ms = digits(text, 0, 13);
    if (ms >= earliest && ms < endOfRange && (text.length !== 13 || ms >= firstMilliseconds)) return ms;

    const trimmed = text.trim();
    const unix = unixMilliseconds(trimmed);
    if (unix !== undefined) return unix === 0 || (unix >= earliest && unix < endOfRange) ? unix : Number.NaN;
    ms = readCalendarText(trimmed, order, fromWallClock);
    return ms === 0 || (ms >= earliest && ms < endOfRange) ? ms : Number.NaN;
  };
}

/** For a readable date without a time, gives the last millisecond of that day in the zone. */
export function dayEndReader(
  layout: Pick<Layout, 'dateOrder'>,
  options: TimeOptions,
): (text: string) => number | undefined {
  const fromWallClock = wallClockReader(options.timezone);
  return (text) => {
    if (unixMilliseconds(text) !== undefined) return undefined;
    const written = parseCalendarText(text, layout.dateOrder ?? options.dateOrder);
    return written?.dateAlone ? fromWallClock(written.wallMs + dayMs) - 1 : undefined;
  };
}

/** Given what `timeReader` made of a text, gives its second reading if it is in a repeated local hour, or else the same. UTC needs none. */
export function laterReader(
  layout: Pick<Layout, 'dateOrder'>,
  options: TimeOptions,
): ((text: string, ms: number) => number) | undefined {
  if (isUtc(options.timezone)) return undefined;
  const offsetAt = zoneOffsets(options.timezone);
  return (text, ms) => {
    const offset = offsetAt(ms);
    const setBack = offset - offsetAt(ms + dayMs);
    if (setBack <= 0 || offsetAt(ms + setBack) === offset || unixMilliseconds(text) !== undefined) return ms;
    return parseCalendarText(text, layout.dateOrder ?? options.dateOrder)?.offsetMs === undefined ? ms + setBack : ms;
  };
}

/** The first millisecond of the day after tomorrow. */
export function afterTomorrow(timezone: string, now: number): number {
  const today = Math.floor((now + zoneOffsets(timezone)(now)) / dayMs) * dayMs;
  return wallClockReader(timezone)(today + 2 * dayMs);
}

/** Whether an end is later than any time that is kept, however it is written. */
export function isAfter2099(text: string, timezone: string): boolean {
  if (endless.test(text)) return true;
  const unix = unixMilliseconds(text);
  if (unix === undefined) {
    const written = parseCalendarText(text, 'day-first') ?? parseCalendarText(text, 'month-first');
    if (!written || written.wallMs < endOfRange - dayMs) return false;
    return (
      written.wallMs >= endOfRange ||
      written.wallMs - (written.offsetMs ?? zoneOffsets(timezone)(endOfRange)) >= endOfRange
    );
  }
  // The year 9999 in one unit is 1978 in the next.
  return unix >= endOfRange || (Number(text) >= firstMilliseconds && unix < Date.UTC(1979, 0, 1));
}

/** Why `timeReader` gave NaN, as a phrase to follow the value. */
export function explainTime(text: string, earliestYear = 1970): string {
  if (text.trim() === '') return 'is blank';
  if (isRounded(text)) return 'was rounded by a spreadsheet; export the column as text or as a whole number';
  if (spreadsheetSerial.test(text)) return "is a spreadsheet's day number; export the column as a date and time";
  const setting = earliestYear > 1970 ? ' (input.earliestYear)' : '';
  if (/^[+-]?\d+(?:\.\d*)?(?:e\+?\d+)?$/i.test(text)) {
    return `is outside ${earliestYear} to 2099 as a Unix time${setting}, and is not YYYYMMDD[hhmm[ss]]`;
  }
  const shown = orderShownBy(text);
  if (parseCalendarText(text, 'day-first') || parseCalendarText(text, 'month-first')) {
    const early = parseCalendarText(text, 'day-first') ?? parseCalendarText(text, 'month-first');
    if (setting && early && early.wallMs < Date.UTC(earliestYear, 0, 2)) return `is before ${earliestYear}${setting}`;
    if (shown === 'unsettled') return 'could be day-first or month-first; set input.dateOrder';
    if (shown) return `is ${shown}, unlike the rest of the file or input.dateOrder`;
    return 'is outside 1970 to 2099';
  }
  const year = Number(/^\d{4}(?=[-/.])|(?<=[-/.])\d{4}(?!\d)/.exec(text)?.[0]);
  if (year < 1970 || year > 2099) return 'is outside 1970 to 2099';
  if (/:\d\d (?![AP]M|UTC|GMT)[A-Z]{3,5}$/.test(text)) {
    return 'names its zone by an abbreviation; write an offset, or leave it out and set timezone';
  }
  return 'is not a Unix time or a real date and time, such as 2016-05-10 12:24:22';
}

/** Names the way a readable time is written. */
export function timeFormatOf(text: string, order: DateOrder | undefined): string | undefined {
  const unix = unixMilliseconds(text);
  if (unix !== undefined) {
    if (!(unix > 0)) return undefined;
    return `Unix ${unixUnits[unitOf(Number(text))]}`;
  }
  const written = parseCalendarText(text, order);
  if (!written) return undefined;
  const zone = written.offsetMs === undefined ? '' : ' with a zone';
  const shown = orderShownBy(text);
  if (shown) return `${order ?? (shown === 'month-first' ? shown : 'day-first')} dates${zone}`;
  if (/^\d{8}|^[\d-]{10}T/.test(text)) return `ISO 8601${zone}`;
  const mark = /^\d{4}([-/.])/.exec(text)?.[1];
  if (!mark) return `dates with month names${zone}`;
  return `YYYY${mark}MM${mark}DD${text.includes(':') ? ' HH:MM:SS' : ''}${zone}`;
}

function readCalendarText(
  text: string,
  order: DateOrder | undefined,
  fromWallClock: (wallMs: number) => number,
): number {
  const written = parseCalendarText(text, order);
  if (!written) return zeroDate.test(text) ? 0 : Number.NaN;
  return written.offsetMs === undefined ? fromWallClock(written.wallMs) : written.wallMs - written.offsetMs;
}

/** Undefined where the text is no Unix time at all. */
function unixMilliseconds(text: string): number | undefined {
  const plain = unixNumber.exec(text);
  if (plain) {
    if (compactDate.test(text)) return undefined;
    if (spreadsheetSerial.test(text)) return Number.NaN;
    return fromUnixNumber(plain[1]!, plain[2]);
  }
  if (groupedDigits.test(text)) return fromUnixNumber(text.replace(/\D/g, ''));
  if (!exponentForm.test(text)) return undefined;
  return isRounded(text) ? Number.NaN : unixMilliseconds(Number(text.replace(',', '.')).toFixed(3));
}

/** Cuts digits off rather than dividing, as a double can't hold nanoseconds. */
function fromUnixNumber(whole: string, fraction = ''): number {
  const unit = unitOf(Number(whole));
  return Number(`${whole}${fraction}000`.slice(0, whole.length + 3 - 3 * unit));
}

/** An index in `unixUnits`. */
function unitOf(number: number): number {
  return [1, 1e3, 1e6].filter((factor) => number >= firstMilliseconds * factor).length;
}

/** An exponent form is exact only if its digits reach the seconds. */
function isRounded(text: string): boolean {
  const match = exponentForm.exec(text);
  if (!match) return false;
  const exponent = Number(match[3]);
  return (match[2]?.length ?? 0) < exponent - 3 * unitOf(10 ** exponent);
}

/** YYYY-MM-DD HH:MM:SS, read without a regular expression because nearly every written time has this form. */
function plainDateTime(text: string): number {
  const between = text.charCodeAt(10);
  if (text.charCodeAt(4) !== 45 || text.charCodeAt(7) !== 45 || (between !== 32 && between !== 84)) return Number.NaN;
  if (text.charCodeAt(13) !== 58 || text.charCodeAt(16) !== 58) return Number.NaN;
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const second = twoDigits(text, 17);
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  if (hour > 23 || minute > 59 || second > 59 || twoDigits(text, 2) > 99) return Number.NaN;
  return dayStart(year, twoDigits(text, 5), twoDigits(text, 8)) + ((hour * 60 + minute) * 60 + second) * 1000;
}

/** Gives 100 for anything but two digits, which keeps the arithmetic in integers. */
function twoDigits(text: string, at: number): number {
  const tens = text.charCodeAt(at) - 48;
  const ones = text.charCodeAt(at + 1) - 48;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? 100 : tens * 10 + ones;
}

function digits(text: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit >>> 0 > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}
