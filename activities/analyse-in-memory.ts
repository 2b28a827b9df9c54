import type { DuckDBConnection } from '@duckdb/node-api';
import type { Fact } from '../feeds/facts.js';
import { rollups } from '../reports/index.js';
import type { InMemory } from '../reports/rollup.js';
import { copyFromCsv, copyToCsv } from '../storage/copy.js';
import { column, inline, type Transaction } from '../storage/database.js';
import { localPath, openStore } from '../storage/file-store.js';
import { inParallel, oneAtATime } from '../storage/in-parallel.js';
import { postgresCsv, withDuckDb } from '../storage/parquet.js';
import { PermanentError } from '../storage/permanent-error.js';
import { identifier, joinSql, raw, sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import type { BatchRef } from './batch/batch.js';
import { once } from './batch/step.js';
import { touchedBy } from './batch/touched.js';
import { csvColumns, enrichedCsv, loadFactCsv } from './post-analyse/fact-csv.js';
import { writeDuckDays } from './post-analyse/lake-plays.js';
import { mostRowsInASmallFile } from './post-analyse/lake-tables.js';
import { type Output, withOutput } from './post-analyse/output.js';
import type { Services } from './services.js';

export const inMemoryStep = (fact: Fact): string => `analyse ${fact} in memory`;

const enoughEarlierRecords = 20_000_000;

const postgresTypes: Record<string, string> = {
  VARCHAR: 'text collate "C"',
  DATE: 'date',
  INTEGER: 'integer',
  BIGINT: 'bigint',
};

/**
 * Refreshes a fact's rollups for a large batch from its CSV, in DuckDB, which is several times quicker at it than
 * Postgres. Busy days of plays go to the lake while they are at hand; those are the result.
 */
export function analyseInMemory(
  { db, threads }: Services,
  { batch: id, fact }: BatchRef & { fact: Fact },
): Promise<string[]> {
  return once(db, { batch: id, name: inMemoryStep(fact), attempt: currentAttempt() }, (tx, batch) =>
    withOutput(tx, batch, 'lake', async (lake) => {
      const { settings } = batch;
      const archive = await openStore(settings.archive, settings.s3);
      const files = (await enrichedCsv(tx, batch, fact))?.files.filter(({ size }) => size > 0) ?? [];
      const paths = await inParallel(files, 2, (file) => localPath(archive, file, lake.newPath()));
      const days = await daysToLoad(tx, id, fact);
      const lakeDays =
        fact === 'plays' ? days.filter(({ records }) => records > mostRowsInASmallFile).map(({ day }) => day) : [];

      await threads.rest();
      return withDuckDb(lake.scratch, async (duck, second) => {
        const earlier = lake.newPath();
        const sharedDays = days.filter(({ others }) => others > 0).map(({ day }) => day);
        const earlierRecords = sql`select ${csvColumns(fact)} from ${identifier(fact)} where day = any (${sharedDays}) and batch_id <> ${id}`;
        await inParallel(
          [
            () => loadFactCsv(duck, { fact, table: fact, paths, header: false }),
            () => copyToCsv(tx, earlierRecords, earlier),
          ],
          2,
          (task): Promise<unknown> => task(),
        );
        await loadFactCsv(duck, { fact, table: 'earlier', paths: [earlier], header: true });
        await duck.run(`create view whole_days as from "${fact}" union all from earlier`);
        await checkCount(tx, duck, id, fact);
        const inMemory = { days: days.map(({ day }) => day), ...bridge(tx, duck, lake) };
        const change = { batch: id, settings, ...(await touchedBy(tx, id, fact)), inMemory };
        const tasks = [
          () => writeDuckDays(second, lake, lakeDays),
          ...rollups.filter((rollup) => rollup.fact === fact).map((rollup) => () => rollup.refresh(tx, change)),
        ];
        // Side by side, so that DuckDB has work while Postgres stores the figures.
        await inParallel(tasks, tasks.length, (task) => task());
        return lakeDays;
      });
    }),
  );
}

/** The batch's days, with how many records they have and how many of those are other batches'. Those take disk, so have a bound. */
function daysToLoad(
  tx: Transaction,
  batch: number,
  fact: Fact,
): Promise<{ day: string; records: number; others: number }[]> {
  return tx.rows(sql`
    with days as (
      select day, sum(accepted)::bigint as records, coalesce(sum(accepted) filter (where batch_id <> ${batch}), 0)::bigint as others
      from day_counts
      where fact = ${fact} and accepted > 0 and day in (select day from touched where batch_id = ${batch} and target = ${fact})
      group by day
    )
    select day, records, others
    from (select *, sum(others) over (order by day desc) - others as before from days) days
    where others = 0 or before < ${enoughEarlierRecords}`);
}

async function checkCount(tx: Transaction, duck: DuckDBConnection, batch: number, fact: Fact): Promise<void> {
  const [expected] = await column<number>(
    tx,
    sql`select sum(accepted)::bigint from day_counts where fact = ${fact} and batch_id = ${batch}`,
  );
  const found = Number((await duck.runAndReadAll(`select count(*) from "${fact}"`)).value(0, 0));
  if (found !== expected)
    throw new PermanentError(`The work files of batch ${batch} hold ${found} ${fact}, not ${expected}.`);
}

function bridge(tx: Transaction, duck: DuckDBConnection, output: Output): Omit<InMemory, 'days'> {
  let tables = 0;
  // One query at a time keeps DuckDB within its memory.
  const inTurn = oneAtATime();
  return {
    async query(statement) {
      const [path, table] = [output.newPath(), identifier(`result_${++tables}`)];
      const described = await inTurn(async () => {
        await duck.run(`copy (${inline(statement)}) to $1 (format csv, header false)`, [path]);
        return (await duck.runAndReadAll(`describe ${inline(statement)}`)).getRowsJS();
      });
      const columns = described.map(([name, type]) => ({
        name: identifier(String(name)),
        type: postgresTypes[String(type)] ?? 'numeric',
      }));
      const definitions = columns.map(({ name, type }) => sql`${name} ${raw(type)}`);
      // Compressing long texts that are read once would cost more than all the rest.
      const uncompressed = columns
        .filter(({ type }) => type.startsWith('text'))
        .map(({ name }) => sql`; alter table ${table} alter ${name} set storage external`);
      await tx.run(
        sql`create temp table ${table} (${joinSql(definitions)}) on commit drop ${joinSql(uncompressed, '')}`,
      );
      await copyFromCsv(tx, table, path);
      return sql`select * from ${table}`;
    },
    async ids(statement) {
      const [csv, table] = [output.newPath(), `ids_${++tables}`];
      await copyToCsv(tx, statement, csv);
      await inTurn(() => duck.run(`create table ${table} as from ${postgresCsv({ id: 'text' })}`, { csv }));
      return sql`select id from ${identifier(table)}`;
    },
  };
}
