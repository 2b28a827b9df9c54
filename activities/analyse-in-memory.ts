import { rm } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Fact } from '../feeds/facts.js';
import { currentAttempt } from '../ledger/attempt.js';
import type { Batch, BatchRef } from '../ledger/batch.js';
import { once } from '../ledger/step.js';
import { touchedBy } from '../ledger/touched.js';
import { rollups } from '../reports/index.js';
import { localPath, openStore } from '../storage/files/file-store.js';
import { inParallel } from '../storage/in-parallel.js';
import { withDuckDb } from '../storage/parquet.js';
import { PermanentError } from '../storage/permanent-error.js';
import { copyToCsv } from '../storage/postgres/copy.js';
import { column, type Transaction } from '../storage/postgres/database.js';
import { identifier, sql } from '../storage/sql.js';
import { bridge } from './duckdb-bridge.js';
import { csvColumns, enrichedCsv, loadFactCsv } from './post-analyse/fact-csv.js';
import { writeDuckDay } from './post-analyse/lake-plays.js';
import { mostRowsInASmallFile } from './post-analyse/lake-tables.js';
import { withOutput } from './post-analyse/output.js';
import type { Services } from './services.js';

export const inMemoryStep = (fact: Fact): string => `analyse ${fact} in memory`;

interface Day {
  day: string;
  records: number;
  /** How many of the records are other batches'. */
  others: number;
}

// DuckDB can run out of memory where Postgres only slows down.
const triesInMemory = 2;
const enoughEarlierRecords = 20_000_000;

/**
 * Refreshes a fact's rollups for a large batch from its CSV, in DuckDB, which is several times quicker at it than
 * Postgres. Busy days of plays go to the lake while they are at hand; those are the result.
 */
export function analyseInMemory(
  { db, threads }: Services,
  { batch: id, fact }: BatchRef & { fact: Fact },
): Promise<string[]> {
  const attempt = currentAttempt();
  return once(db, { batch: id, name: inMemoryStep(fact), attempt }, async (tx, batch) => {
    const change = { batch: id, settings: batch.settings, ...(await touchedBy(tx, id, fact)) };
    const due = rollups.filter((rollup) => rollup.fact === fact);
    if (attempt.number > triesInMemory) {
      for (const rollup of due) await rollup.refresh(tx, change);
      return [];
    }
    const days = await daysToLoad(tx, id, fact);
    const lakeDays = days
      .filter(({ records }) => fact === 'plays' && records > mostRowsInASmallFile)
      .map(({ day }) => day);
    await threads.rest();
    await withOutput(tx, batch, 'lake', (lake) =>
      withDuckDb(lake.scratch, async (duck) => {
        await loadRecords(tx, duck, { batch, fact, days, newPath: lake.newPath });
        const { inTurn, ...queries } = bridge(tx, duck, lake);
        const inMemory = { days: days.map(({ day }) => day), ...queries };
        // Side by side, so that DuckDB has work while Postgres stores the figures.
        const tasks = [
          ...due.map((rollup) => () => rollup.refresh(tx, { ...change, inMemory })),
          ...lakeDays.map((day) => () => inTurn(() => writeDuckDay(duck, lake, day))),
        ];
        await inParallel(tasks, due.length, (task) => task());
      }),
    );
    return lakeDays;
  });
}

/** Fills a table named after the fact with the batch's records, and `whole_days` with those and its days' earlier ones. */
async function loadRecords(
  tx: Transaction,
  duck: DuckDBConnection,
  { batch, fact, days, newPath }: { batch: Batch; fact: Fact; days: readonly Day[]; newPath(): string },
): Promise<void> {
  const archive = await openStore(batch.settings.archive, batch.settings.s3);
  const files = (await enrichedCsv(tx, batch, fact))?.files.filter(({ size }) => size > 0) ?? [];
  const paths = await inParallel(files, 2, (file) => localPath(archive, file, newPath()));
  const earlier = newPath();
  const sharedDays = days.filter(({ others }) => others > 0).map(({ day }) => day);
  const earlierRecords = sql`select ${csvColumns(fact)} from ${identifier(fact)} where day = any (${sharedDays}) and batch_id <> ${batch.id}`;
  const loads: (() => Promise<unknown>)[] = [
    () => loadFactCsv(duck, { fact, table: fact, paths, header: false }),
    () => copyToCsv(tx, earlierRecords, earlier),
  ];
  await inParallel(loads, 2, (load) => load());
  await checkCount(tx, duck, batch.id, fact);
  await loadFactCsv(duck, { fact, table: 'earlier', paths: [earlier], header: true });
  await rm(earlier);
  await duck.run(`create view whole_days as from "${fact}" union all from earlier`);
}

/** The batch's days, newest first, until the records of other batches that they hold would take too much disk. */
function daysToLoad(tx: Transaction, batch: number, fact: Fact): Promise<Day[]> {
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
