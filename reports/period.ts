import { type Fact, factTables } from '../feeds/facts.js';
import { isTimezone } from '../formats/times/zones.js';
import type { DayRange } from '../ledger/doubts.js';
import { holding } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { isIn } from '../storage/duckdb/statement.js';
import { one, type Queryable } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { badValue, countOption, type ReportOption, type ReportParameters, textOption } from './options.js';

/** The records a report covers. */
export interface Period {
  /** The fact's counted records in the period, with the day they count for as `report_day`. */
  records(fact: Fact): Sql;
  /** A condition on `day` for the daily rollups in Postgres. Absent if the period is not made of whole stored days. */
  readonly storedDays?: Sql;
}

const batchOption = countOption('batch', 'one batch');

export const periodOptions: readonly ReportOption<unknown>[] = [
  batchOption,
  textOption('day', 'YYYY-MM-DD', 'one day'),
  textOption('week', 'YYYY-MM-DD', 'the ISO week that holds this day'),
  textOption('month', 'YYYY-MM', 'one month'),
  textOption('from', 'YYYY-MM-DD', 'the first day'),
  textOption('to', 'YYYY-MM-DD', 'the last day'),
];

const dayMs = 86_400_000;

function readDay(name: string, text: string): string {
  const time = /^[12]\d{3}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  if (Number.isNaN(time) || dayAt(time) !== text) throw badValue(name, 'a date such as 2024-05-31', text);
  return text;
}

export function readDayRange({ batch, day, week, month, from, to }: ReportParameters): DayRange {
  if ([batch, day, week, month, from ?? to].filter((given) => given !== undefined).length > 1) {
    throw new UsageError('Give only one of --batch, --day, --week, --month, or --from with --to.');
  }
  if (day !== undefined) return { from: readDay('day', day), to: day };
  if (week !== undefined) {
    const time = Date.parse(readDay('week', week));
    const monday = time - ((new Date(time).getUTCDay() + 6) % 7) * dayMs;
    return { from: dayAt(monday), to: dayAt(monday + 6 * dayMs) };
  }
  if (month !== undefined) {
    if (!/^[12]\d{3}-(0[1-9]|1[0-2])$/.test(month)) throw badValue('month', 'a month such as 2024-05', month);
    return { from: `${month}-01`, to: dayAt(Date.UTC(Number(month.slice(0, 4)), Number(month.slice(5)), 0)) };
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
  if (batch === undefined) return periodOfRange(store, range, zone);
  const known = await store.tx.rows(sql`select from batches where id = ${batch}`);
  if (known.length === 0) throw new UsageError(`There is no batch ${batch}.`);
  return periodOfBatch(store, batch, zone);
}

/** With a zone, days are counted in that one, not in those that the records were loaded with. */
export function periodOfRange(store: Store, range: DayRange, zone?: string): Period {
  // Two zones' dates are at most two days apart.
  const slack = zone === undefined ? 0 : 2;
  const parts = sql`
    last_day + ${slack}::integer >= ${range.from ?? '-infinity'}::date and first_day - ${slack}::integer <= ${range.to ?? 'infinity'}::date`;
  return {
    ...(zone === undefined && { storedDays: within(sql`day`, range) }),
    records: (fact) => sql`(from ${dated(store, fact, parts, zone)} where ${within(sql`report_day`, range)})`,
  };
}

export function periodOfBatch(store: Store, batch: number, zone?: string): Period {
  return {
    records: (fact) => sql`(from ${dated(store, fact, sql`${batch} = any (batches)`, zone)} where batch_id = ${batch})`,
  };
}

export function periodOfDays(store: Store, days: readonly string[]): Period {
  const parts = (fact: Fact): Sql => holding(sql`fact = ${fact} and day = any (${days})`);
  return { records: (fact) => sql`(from ${dated(store, fact, parts(fact))} where ${isIn(sql`day`, days)})` };
}

function dated(store: Store, fact: Fact, parts: Sql, zone?: string): Sql {
  const instant = sql`make_timestamptz(${identifier(factTables[fact].time)} * 1000)`;
  const day = zone === undefined ? sql`day` : sql`timezone(${zone}, ${instant})::date`;
  return sql`(select *, ${day} as report_day from ${store.records(fact, parts)})`;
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

export function within(day: Sql, { from, to }: DayRange): Sql {
  return sql`${from ? sql`${day} >= ${from}` : sql`true`} and ${to ? sql`${day} <= ${to}` : sql`true`}`;
}

/** The zone asked for, unless every stored day is already in it. */
async function foreignZone(db: Queryable, zone: string | undefined): Promise<string | undefined> {
  if (zone === undefined) return undefined;
  if (!isTimezone(zone)) throw badValue('timezone', 'an IANA zone such as Europe/Paris', zone);
  const others = await db.rows(sql`select from batches where timezones <> array[${zone}::text] limit 1`);
  return others.length > 0 ? zone : undefined;
}

function dayAt(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
