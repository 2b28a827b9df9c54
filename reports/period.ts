import type { Fact } from '../feeds/facts.js';
import { isTimezone } from '../formats/times/zones.js';
import { UsageError } from '../settings/usage-error.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import { badValue, countOption, type ReportOption, type ReportParameters, textOption } from './options.js';

/** The records a report covers. */
export interface Period {
  /** The fact's counted records in the period, with the day they count for as `report_day`. */
  records(fact: Fact): Sql;
  /** A condition on `day` for daily rollups. Absent if the period is not made of whole stored days. */
  readonly storedDays?: Sql;
}

export interface DayRange {
  from?: string | undefined;
  to?: string | undefined;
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
const timeColumns: Record<Fact, string> = { plays: 'start_ms', views: 'viewed_ms', clicks: 'clicked_ms' };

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

export async function readPeriod(db: Queryable, parameters: ReportParameters): Promise<Period> {
  const range = readDayRange(parameters);
  const batch = batchOption.parse(parameters.batch);
  const zone = await foreignZone(db, parameters.timezone);
  if (batch === undefined && zone === undefined) return periodOfDays(within(sql`day`, range));

  const conditions = [sql`true`];
  if (batch !== undefined) {
    const known = await db.rows(sql`select from batches where id = ${batch}`);
    if (known.length === 0) throw new UsageError(`There is no batch ${batch}.`);
    conditions.push(sql`batch_id = ${batch} and day = any (${await daysOfBatch(db, batch)})`);
  }
  // Two zones' dates are at most two days apart, which still lets Postgres skip the other partitions.
  if (range.from) conditions.push(sql`day >= ${range.from}::date - 2`);
  if (range.to) conditions.push(sql`day <= ${range.to}::date + 2`);
  return {
    records(fact) {
      const instant = sql`to_timestamp(${identifier(timeColumns[fact])} / 1000)`;
      const day = zone === undefined ? sql`day` : sql`(${instant} at time zone ${zone})::date`;
      const wanted = joinSql([...conditions, within(day, range)], ' and ');
      return sql`(select *, ${day} as report_day from ${identifier(fact)} where ${wanted})`;
    },
  };
}

export function periodOfDays(storedDays: Sql): Period {
  return {
    storedDays,
    records: (fact) => sql`(select *, day as report_day from ${identifier(fact)} where ${storedDays})`,
  };
}

export function daysOfBatch(db: Queryable, batch: number, fact?: Fact): Promise<string[]> {
  const ofFact = fact ? sql`fact = ${fact}` : sql`true`;
  return column(db, sql`select distinct day from day_counts where batch_id = ${batch} and ${ofFact} order by day`);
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
