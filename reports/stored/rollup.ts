import type { Fact } from '../../feeds/facts.js';
import type { BatchSettings } from '../../settings/settings.js';
import { column, type Queryable, type Transaction } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { type Period, periodOfDays } from '../period.js';

/** Stored figures that a batch brings up to date. A refresh reads only what is published, so it can be repeated. */
export interface Rollup {
  readonly name: string;
  readonly fact: Fact;
  /** A lookup whose changes also call for a refresh. */
  readonly lookup?: string;
  refresh(tx: Transaction, change: Change): Promise<void>;
  /** Compares what is stored with a fresh calculation, and names the days or batches that differ. */
  audit(tx: Queryable): Promise<string[]>;
}

export interface Change {
  batch: number;
  settings: BatchSettings;
  days: readonly string[];
  /** The batches whose records changed. */
  owners: readonly number[];
  /** Records were taken away, not only added. */
  removed: boolean;
  inMemory?: InMemory;
}

/** The batch's own records in DuckDB, in a table named after their fact. */
export interface InMemory {
  /** The days for which its table `whole_days` has every batch's records. */
  days: readonly string[];
  /** Runs a query there, and gives a query that reads its result in Postgres. */
  query(statement: Sql): Promise<Sql>;
  /** The other way round, for one column of text. */
  ids(statement: Sql): Promise<Sql>;
}

const recordsPerQuery = { postgres: 250_000, duckDb: 800_000 };

/** Splits days into runs that are quick to sort in memory: a busy day alone, quiet days together. */
export async function inRuns(
  db: Queryable,
  fact: Fact,
  days: readonly string[],
  mostRecords = recordsPerQuery.postgres,
): Promise<string[][]> {
  const sizes = await db.rows<{ day: string; records: number }>(sql`
    select day, sum(accepted)::bigint as records from day_counts
    where fact = ${fact} and day = any (${days}) group by day order by day`);
  const runs: string[][] = [];
  let room = 0;
  for (const { day, records } of sizes) {
    if (records > room || runs.length === 0) {
      runs.push([]);
      room = mostRecords;
    }
    runs.at(-1)?.push(day);
    room -= records;
  }
  return runs;
}

export function onDays(days: readonly string[]): Period {
  return periodOfDays(sql`day = any (${days})`);
}

/** Replaces the changed days of a rollup of views. Both functions give a Postgres query for the table's columns. */
export async function rebuildDays(
  tx: Transaction,
  { days, inMemory }: Change,
  rollup: { table: Sql; fresh(period: Period): Sql; freshInMemory(views: Sql, inMemory: InMemory): Promise<Sql> },
): Promise<void> {
  await tx.run(sql`delete from ${rollup.table} where day = any (${days})`);
  if (inMemory) {
    for (const run of await inRuns(tx, 'views', inMemory.days, recordsPerQuery.duckDb)) {
      const views = sql`(select *, day as report_day from whole_days where day in (${joinSql(run.map((day) => sql`${day}::date`))}))`;
      await tx.run(sql`insert into ${rollup.table} ${await rollup.freshInMemory(views, inMemory)}`);
    }
  }
  const others = days.filter((day) => !inMemory?.days.includes(day));
  for (const run of await inRuns(tx, 'views', others))
    await tx.run(sql`insert into ${rollup.table} ${rollup.fresh(onDays(run))}`);
}

export function rowsThatDiffer(stored: Sql, fresh: Sql): Sql {
  return sql`(
    with stored as (${stored}), fresh as (${fresh})
    (table stored except all table fresh) union all (table fresh except all table stored)) differing`;
}

export async function daysThatDiffer(db: Queryable, stored: Sql, fresh: Sql): Promise<string[]> {
  const days = await column(db, sql`select distinct day from ${rowsThatDiffer(stored, fresh)} order by day`);
  return days.map((day) => `day ${day}`);
}
