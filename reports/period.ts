import { type Fact, factTables } from '../feeds/facts.js';
import { isTimezone } from '../formats/times/zones.js';
import { newestDays } from '../ledger/newest-day.js';
import { holding } from '../ledger/parts/list.js';
import { type Summary, summarised } from '../ledger/parts/summaries.js';
import type { DayRange } from '../ledger/pending.js';
import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { isIn, later } from '../storage/duckdb/statement.js';
import { one, type Queryable } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { type Days, dayAt, daysBefore, type Unit, unitAround, within } from './calendar.js';
import { badValue, countOption, type ReportOption, type ReportParameters, textOption } from './options.js';
import { rolledUp } from './rollups/read.js';
import { type PlayRollup, rollUp } from './rollups/tables.js';

export interface Records {
  /** The fact's counted records, with the day they count for as `report_day`, and their hour of it as `report_hour`. */
  records(fact: Fact): Sql;
}

export interface RolledUp extends Records {
  /** A rollup of its plays. */
  rolledUp(rollup: PlayRollup): Sql;
}

export interface Summarised extends RolledUp {
  /** A summary of its plays. */
  summary(summary: Summary): Sql;
}

/** The records a report covers. */
export interface Period extends Summarised {
  /** Open where no day was asked for, and for a batch. */
  readonly range: DayRange;
  /** Other days, counted in the same zone. Those of a batch hold only its records. */
  over(range: DayRange): Period;
  /** The period of the same length before. It is empty if this one has no first day. */
  previous(): RolledUp;
  /** The last day that has a play, as an expression. */
  newestDay(): Sql;
  /** A condition on `day` for the daily rollups in Postgres. Absent if the period is not made of whole stored days. */
  readonly storedDays?: Sql;
}

const batchOption = countOption('batch', 'one batch');

export const periodOptions: readonly ReportOption<unknown>[] = [
  batchOption,
  textOption('day', 'YYYY-MM-DD', 'one day'),
  textOption('week', 'YYYY-MM-DD', 'the ISO week that holds this day'),
  textOption('month', 'YYYY-MM', 'one month'),
  textOption('year', 'YYYY', 'one year'),
  textOption('from', 'YYYY-MM-DD', 'the first day'),
  textOption('to', 'YYYY-MM-DD', 'the last day'),
];

function readDay(name: string, text: string): string {
  const time = /^[12]\d{3}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  if (Number.isNaN(time) || dayAt(time) !== text) throw badValue(name, 'a date such as 2024-05-31', text);
  return text;
}

export function readDayRange({ batch, day, week, month, year, from, to }: ReportParameters): DayRange {
  if ([batch, day, week, month, year, from ?? to].filter((given) => given !== undefined).length > 1) {
    throw new UsageError('Give only one of --batch, --day, --week, --month, --year, or --from with --to.');
  }
  if (day !== undefined) return { from: readDay('day', day), to: day };
  if (week !== undefined) return unitAround(readDay('week', week), 'week');
  if (month !== undefined) {
    if (!/^[12]\d{3}-(0[1-9]|1[0-2])$/.test(month)) throw badValue('month', 'a month such as 2024-05', month);
    return unitAround(`${month}-01`, 'month');
  }
  if (year !== undefined) {
    if (!/^[12]\d{3}$/.test(year)) throw badValue('year', 'a year such as 2024', year);
    return unitAround(`${year}-01-01`, 'year');
  }
  const range = {
    from: from === undefined ? from : readDay('from', from),
    to: to === undefined ? to : readDay('to', to),
  };
  if (range.from && range.to && range.from > range.to) throw new UsageError('--from must not be after --to.');
  return range;
}

export async function readPeriod(store: Store, parameters: ReportParameters): Promise<Period> {
  const range = readDayRange(parameters);
  const batch = batchOption.parse(parameters.batch);
  const zone = await foreignZone(store.tx, parameters.timezone);
  if (batch === undefined) return periodOfRange(store, range, zone, calendarUnitOf(parameters));
  const known = await store.tx.rows(sql`select from batches where id = ${batch}`);
  if (known.length === 0) throw new UsageError(`There is no batch ${batch}.`);
  return periodOfBatch(store, batch, zone);
}

export function calendarUnitOf({ month, year }: ReportParameters): Unit | undefined {
  return month === undefined ? (year === undefined ? undefined : 'year') : 'month';
}

/** A month or a year follows another, however long each is. */
export function rangeBefore(days: Days, unit?: Unit): Days {
  return unit ? unitAround(days.from, unit, -1) : daysBefore(days);
}

/** With a zone, days are counted in that one, not in those that the records were loaded with. */
export function periodOfRange(store: Store, range: DayRange, zone?: string, unit?: Unit): Period {
  // Two zones' dates are at most two days apart.
  const slack = zone === undefined ? 0 : 2;
  const parts = sql`
    last_day + ${slack}::integer >= ${range.from ?? '-infinity'}::date and first_day - ${slack}::integer <= ${range.to ?? 'infinity'}::date`;
  const over = (other: DayRange): Period => periodOfRange(store, other, zone);
  const newestDay = (): Sql =>
    newestDayOf(store, (newest) => {
      const near = sql`counted > 0 and ${newest}::date between first_day and last_day + ${2 * slack}::integer`;
      return dated(store, 'plays', near, zone);
    });
  const { from, to } = range;
  const before = async (first: string): Promise<RolledUp> => {
    const { last } = to
      ? { last: to }
      : await one<{ last: string | null }>(store.duck, sql`select ${newestDay()} as last`);
    return last === null || last < first ? none(store) : over(rangeBefore({ from: first, to: last }, unit));
  };
  return {
    ...{ range, over, newestDay },
    ...(zone === undefined && { storedDays: within(sql`day`, range) }),
    ...selection(store, () => parts, within(sql`report_day`, range), zone),
    // The cached rollups know only the days that the plays were loaded with.
    ...(zone === undefined && { rolledUp: (rollup) => rolledUp(store, rollup, range) }),
    previous: () =>
      from
        ? {
            records: (fact) => later(async () => (await before(from)).records(fact)),
            rolledUp: (rollup) => later(async () => (await before(from)).rolledUp(rollup)),
          }
        : none(store),
  };
}

export function periodOfBatch(store: Store, batch: number, zone?: string, range: DayRange = {}): Period {
  const own = (days: DayRange): Summarised =>
    selection(
      store,
      () => sql`${batch} = any (batches)`,
      sql`batch_id = ${batch} and ${within(sql`report_day`, days)}`,
      zone,
    );
  return {
    range,
    ...own(range),
    over: (other) => periodOfBatch(store, batch, zone, other),
    previous: () => none(store),
    newestDay: () => newestDayOf(store, () => own({}).records('plays')),
  };
}

/** The last `report_day` of some plays. Those after the store's newest day count only if there is no other. */
function newestDayOf({ tx, resources }: Store, plays: (newest: string | null) => Sql): Sql {
  return later(async () => {
    const [newest = null] = await newestDays(tx, resources.settings.timezone, 1);
    return sql`(select coalesce(max(report_day) filter (day <= ${newest}), max(report_day)) from ${plays(newest)})`;
  });
}

function none(store: Store): RolledUp {
  return selection(store, () => sql`false`, sql`true`);
}

export function periodOfDays(store: Store, days: readonly string[]): Summarised {
  const parts = (fact: Fact): Sql => holding(sql`fact = ${fact} and day = any (${days})`);
  return selection(store, parts, isIn(sql`day`, days));
}

/** The records of some parts that meet a condition on `day`, `report_day` and `batch_id`. */
function selection(store: Store, parts: (fact: Fact) => Sql, which: Sql, zone?: string): Summarised {
  const records = (fact: Fact): Sql => sql`(from ${dated(store, fact, parts(fact), zone)} where ${which})`;
  return {
    records,
    rolledUp: (rollup) => rollUp(rollup, records('plays'), store.resources.settings),
    // The parts' own summaries know only the days that the plays were loaded with.
    summary: (summary) =>
      zone === undefined
        ? sql`(select *, day as report_day from ${summarised(store, summary, parts('plays'))} where ${which})`
        : sql`(${summary(records('plays'), store.resources.settings)})`,
  };
}

function dated(store: Store, fact: Fact, parts: Sql, zone?: string): Sql {
  const time = identifier(factTables[fact].time);
  const local = sql`timezone(${zone}, make_timestamptz(${time} * 1000))`;
  const [day, hour] =
    zone === undefined
      ? [sql`day`, sql`(${time} // 60000 + utc_offset_minutes + 1440) // 60 % 24`]
      : [sql`${local}::date`, sql`hour(${local})`];
  return sql`(select *, ${day} as report_day, ${hour} as report_hour from ${store.records(fact, parts)})`;
}

/** The days that a report is about. For a batch, those of its records. */
export async function daysInQuestion({ tx }: Store, parameters: ReportParameters): Promise<DayRange> {
  const batch = batchOption.parse(parameters.batch);
  if (batch === undefined) return readDayRange(parameters);
  const { from, to } = await one<Record<'from' | 'to', string | null>>(
    tx,
    sql`select min(day) as "from", max(day) as "to" from day_counts where batch_id = ${batch}`,
  );
  return { from: from ?? undefined, to: to ?? undefined };
}

/** The zone asked for, unless every stored day is already in it. */
async function foreignZone(db: Queryable, zone: string | undefined): Promise<string | undefined> {
  if (zone === undefined) return undefined;
  if (!isTimezone(zone)) throw badValue('timezone', 'an IANA zone such as Europe/Paris', zone);
  const others = await db.rows(sql`select from batches where timezones <> array[${zone}::text] limit 1`);
  return others.length > 0 ? zone : undefined;
}
