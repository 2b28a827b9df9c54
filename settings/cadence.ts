/** The values that each field of a cron line allows. Sunday is 0. */
export interface Cron {
  minutes: number[];
  hours: number[];
  months: number[];
  /** A date must match both lists of one of these. */
  dates: { days: number[]; weekdays: number[] }[];
}

export type Cadence = { everySeconds: number } | { cron: Cron };

interface Field {
  name: string;
  first: number;
  last: number;
  words?: string[];
}

const unitSeconds: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };
const interval = /^(?:every\s+)?(\d+)?\s*(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?)$/i;
const fiveCronFields = /^[\d*/,-]+(\s+[\d*/,-]+){2}(\s+[\w*/,-]+){2}$/;
const longestMonths = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

const minute: Field = { name: 'minute', first: 0, last: 59 };
const hour: Field = { name: 'hour', first: 0, last: 23 };
const day: Field = { name: 'day of the month', first: 1, last: 31 };
const month: Field = {
  name: 'month',
  first: 1,
  last: 12,
  words: 'january february march april may june july august september october november december'.split(' '),
};
const weekday: Field = {
  name: 'weekday',
  first: 0,
  last: 7,
  words: 'sunday monday tuesday wednesday thursday friday saturday'.split(' '),
};

/** Reads `every 3 hours`, `90m` or a five-field cron line. Throws what is wrong with any other text. */
export function readCadence(text: string): Cadence {
  const trimmed = text.trim();
  const [, count = '1', unit] = interval.exec(trimmed) ?? [];
  const everySeconds = Number(count) * (unitSeconds[unit?.charAt(0).toLowerCase() ?? ''] ?? 0);
  if (everySeconds > 0) return { everySeconds };
  if (fiveCronFields.test(trimmed)) return { cron: readCron(trimmed.split(/\s+/)) };
  throw new Error('expected an interval such as "every 3 hours", or a cron line');
}

function readCron([minuteText = '', hourText = '', dayText = '', monthText = '', weekdayText = '']: string[]): Cron {
  const weekdaysOf = (text: string): number[] => [...new Set(valuesOf(text, weekday).map((value) => value % 7))];
  const [days, weekdays, months] = [valuesOf(dayText, day), weekdaysOf(weekdayText), valuesOf(monthText, month)];
  // As in crontab: where both are restricted, either is enough.
  const either = !dayText.startsWith('*') && !weekdayText.startsWith('*');
  const wanted = either
    ? [
        { days, weekdays: weekdaysOf('*') },
        { days: valuesOf('*', day), weekdays },
      ]
    : [{ days, weekdays }];
  const longest = Math.max(...months.map((number) => longestMonths[number - 1] ?? 0));
  const dates = wanted.filter((date) => Math.min(...date.days) <= longest);
  if (dates.length === 0) throw new Error('it would never run, because none of its months has such a day');
  return { minutes: valuesOf(minuteText, minute), hours: valuesOf(hourText, hour), months, dates };
}

function valuesOf(text: string, { name, first, last, words = [] }: Field): number[] {
  const numberOf = (word: string): number => {
    const named = words.filter((full) => word.length > 1 && full.startsWith(word.toLowerCase()));
    return named.length === 1 ? words.indexOf(named[0] ?? '') + first : Number(word);
  };
  const values = text.split(',').flatMap((item) => {
    const [, all, from = '', to, step] = /^(?:(\*)|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(item) ?? [];
    const start = all ? first : from ? numberOf(from) : Number.NaN;
    const stated = to ? numberOf(to) : all || step ? last : start;
    // Sunday is both 0 and 7, so that `fri-sun` runs upwards.
    const end = name === weekday.name && stated === 0 && start > 0 ? 7 : stated;
    const stride = Number(step ?? 1);
    if (!(start >= first && start <= end && end <= last && stride > 0))
      throw new Error(`its ${name} must be from ${first} to ${last}, with ranges that run upwards`);
    return Array.from({ length: Math.floor((end - start) / stride) + 1 }, (_, index) => start + index * stride);
  });
  return [...new Set(values)].sort((a, b) => a - b);
}
