import { newestDays } from '../../ledger/newest-day.js';
import type { Store } from '../../ledger/store.js';
import { addDays, type Days, lengthOf, type Unit } from '../../reports/calendar.js';
import { choiceOption, type ReportParameters } from '../../reports/options.js';
import { calendarUnitOf, rangeBefore, readDayRange } from '../../reports/period.js';
import { UsageError } from '../../settings/usage-error.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

export const presets = { '7': '7 days', '28': '28 days', '365': '12 months', all: 'All time' } as const;
export const usualPreset = '28';

const lastOption = choiceOption('last', Object.keys(presets), 'the newest days with plays');
export const spanParameters = ['last', 'day', 'week', 'month', 'year', 'from', 'to'];

/** The days that a page shows. */
export interface Span extends Days {
  /** The days that it is compared with. Null if they lie before the first play. */
  before: Days | null;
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

export function spanOf(given: ReportParameters, history: Days): Span {
  const range = readDayRange(given);
  const isDated = Boolean(range.from ?? range.to);
  if (isDated && given.last) throw new UsageError('Give either last or dates, not both.');
  const last = isDated ? undefined : (lastOption.parse(given.last) ?? usualPreset);
  const unit = calendarUnitOf(given);
  const to = range.to ?? latest(history.to, range.from);
  const start = last && last !== 'all' ? addDays(to, 1 - Number(last)) : range.from;
  const days = { from: start ?? earliest(history.from, to), to };
  const length = lengthOf(days);
  return {
    ...days,
    before: days.from > history.from ? rangeBefore(days, unit) : null,
    per: length <= 92 ? 'day' : length < 365 ? 'week' : length <= 25 * 366 ? 'month' : 'year',
    asked: last ? { last } : (given as Record<string, string>),
    parameters: unit ? given : days,
    history,
  };
}

export const latest = (day: string, other = day): string => (other > day ? other : day);
export const earliest = (day: string, other = day): string => (other < day ? other : day);
