import { type Fact, storedTable } from '../feeds/facts.js';
import { column, type Database, inline, lockUntilCommit, type Transaction } from '../storage/postgres/database.js';
import { identifier, raw, type Sql, sql } from '../storage/sql.js';
import { isFactFeed, stagedFeeds } from './batch/staging.js';

interface Span {
  first: string;
  last: string;
}

const mostThinPartitions = 62;
const busyDayRecords = 20_000;
const partitionsPerTransaction = 50;

/** Makes the partitions that the batch's records need. Attaching one blocks no reader. */
export async function ensurePartitions(db: Database, batch: number): Promise<void> {
  for (const { fact, target } of (await stagedFeeds(db, batch)).filter(isFactFeed)) {
    const makeSome = async (tx: Transaction): Promise<boolean> => {
      await lockUntilCommit(tx, 'partitions');
      const spans = await missingSpans(tx, batch, fact, target);
      for (const span of spans.slice(0, partitionsPerTransaction)) await attach(tx, fact, span);
      return spans.length > partitionsPerTransaction;
    };
    while (await db.transaction(makeSome));
  }
}

/**
 * A partition is a day. But a batch scattered thinly over many days would make thousands of near-empty tables, so its
 * quiet months get one for each run of uncovered days. The coming year is spared that, since it will be busy.
 */
async function missingSpans(tx: Transaction, batch: number, fact: Fact, target: string): Promise<Span[]> {
  return tx.rows(sql`
    with covered as (
      select coalesce(range_agg(daterange(first_day, last_day, '[]')), '{}') as days from partitions where fact = ${fact}
    ), needed as (
      select day, sum(cleaned) as records from slice_counts
      where batch_id = ${batch} and target = ${target} and day is not null
      group by day
    ), missing as (
      select
        day, daterange(date_trunc('month', day)::date, (date_trunc('month', day) + interval '1 month')::date) as month,
        (select count(*) from needed) > ${mostThinPartitions}
          and max(records) over (partition by date_trunc('month', day)) < ${busyDayRecords}
          and date_trunc('month', day) not between date_trunc('month', now()) and now() + interval '1 year' as thin
      from needed
      where not (select days from covered) @> day
    ), spans as (
      select daterange(day, day + 1) as span from missing where not thin
      union
      select unnest(multirange(month) - (select days from covered)) from missing where thin
    )
    select lower(span) as first, upper(span) - 1 as last from spans order by span`);
}

/** Where to copy records of these days. Naming the partition, if one holds them all, spares Postgres the routing. */
export async function tableForDays(tx: Transaction, fact: Fact, days: readonly string[]): Promise<Sql> {
  const [first] = await column<string>(
    tx,
    sql`select first_day from partitions where fact = ${fact} and first_day <= all (${days}) and last_day >= all (${days})`,
  );
  return first ? partitionTable(fact, first) : storedTable(fact);
}

function partitionTable(fact: Fact, firstDay: string): Sql {
  return identifier('spinmill_partitions', `${fact}_${firstDay.replaceAll('-', '_')}`);
}

async function attach(tx: Transaction, fact: Fact, { first, last }: Span): Promise<void> {
  const table = partitionTable(fact, first);
  const statement = sql`
    create table ${table} (like ${storedTable(fact)} including defaults);
    alter table ${storedTable(fact)} attach partition ${table} for values from (${first}) to (${last}::date + 1);
    insert into partitions values (${fact}, ${first}, ${last})`;
  await tx.run(raw(inline(statement)));
}
