import { newestDays } from '../../ledger/newest-day.js';
import type { Store } from '../../ledger/store.js';
import { addDays, type Days, lengthOf, todayIn, type Unit } from '../../reports/calendar.js';
import { choiceOption, type ReportParameters } from '../../reports/options.js';
import { calendarUnitOf, rangeBefore, readDayRange } from '../../reports/period.js';
import { UsageError } from '../../settings/usage-error.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

export const presets = { '7': '7 days', '28': '28 days', '365': '12 months', all: 'All time' } as const;
const usualPreset = '28';

const lastOption = choiceOption('last', Object.keys(presets), 'the newest days with plays');
export const spanParameters = ['last', 'day', 'week', 'month', 'year', 'from', 'to'];

/** The days that a page shows. */
export interface Span extends Days {
  /** Those of its days that can be compared: they are over, and the service has plays for their like in the period before. */
  compared: Days | null;
  /** The days that they are compared with. */
  before: Days | null;
  timezone: string;
  today: string;
  /** The length of a step in its charts. */
  per: Unit;
  /** How it was asked for, which links pass on. */
  asked: Record<string, string>;
  /** The same, as a report takes it. */
  parameters: ReportParameters;
  /** The days from the service's first play to its newest. */
  history: Days;
}

/** Null without plays. */
export async function historyOf({ tx, resources }: Store): Promise<Days | null> {
  const [to] = await newestDays(tx, resources.settings.timezone, 1);
  if (!to) return null;
  return {
    ...(await one<{ from: string }>(
      tx,
      sql`select min(day) as "from" from day_counts where fact = 'plays' and accepted > 0`,
    )),
    to,
  };
}

export function spanOf(given: ReportParameters, history: Days, timezone: string): Span {
  const range = readDayRange(given);
  const isDated = Boolean(range.from ?? range.to);
  if (isDated && given.last) throw new UsageError('Give either last or dates, not both.');
  const last = isDated ? undefined : (lastOption.parse(given.last) ?? usualPreset);
  const unit = calendarUnitOf(given);
  const to = range.to ?? latest(history.to, range.from);
  const start = last && last !== 'all' ? addDays(to, 1 - Number(last)) : range.from;
  const days = { from: start ?? earliest(history.from, to), to };
  const length = lengthOf(days);
  const today = todayIn(timezone);
  return {
    ...days,
    ...{ timezone, today },
    ...likeForLike(days, rangeBefore(days, unit), { from: history.from, to: earliest(history.to, addDays(today, -1)) }),
    per: length <= 92 ? 'day' : length < 365 ? 'week' : length <= 25 * 366 ? 'month' : 'year',
    asked: last ? { last } : (given as Record<string, string>),
    parameters: unit ? given : days,
    history,
  };
}

/** The same part of two periods, as far as both lie within the `known` days. Two whole months are alike, whatever their lengths. */
function likeForLike(days: Days, earlier: Days, known: Days): Pick<Span, 'compared' | 'before'> {
  const skipped = Math.max(0, lengthOf({ from: earlier.from, to: known.from }) - 1);
  const lived = days.to > known.to ? lengthOf({ from: days.from, to: known.to }) : Number.POSITIVE_INFINITY;
  if (skipped === 0 && days.to <= known.to) return { compared: days, before: earlier };
  const length = Math.min(lived, lengthOf(days), lengthOf(earlier));
  // A few days would say little about a long period.
  if (length <= 0 || skipped * 2 > length) return { compared: null, before: null };
  const partOf = ({ from }: Days): Days => ({ from: addDays(from, skipped), to: addDays(from, length - 1) });
  return { compared: partOf(days), before: partOf(earlier) };
}

export const latest = (day: string, other = day): string => (other > day ? other : day);
export const earliest = (day: string, other = day): string => (other < day ? other : day);
