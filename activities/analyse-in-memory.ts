import { createReadStream } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import { rollups } from '../reports/index.js';
import type { InMemoryPlays } from '../reports/rollup.js';
import { copyFromCsv } from '../storage/copy.js';
import { column, inline, type Transaction } from '../storage/database.js';
import { localPath, openStore } from '../storage/file-store.js';
import { inParallel } from '../storage/in-parallel.js';
import { withDuckDb } from '../storage/parquet.js';
import { PermanentError } from '../storage/permanent-error.js';
import { identifier, joinSql, raw, type Sql, sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import type { BatchRef } from './batch/batch.js';
import { once } from './batch/step.js';
import { touchedBy } from './batch/touched.js';
import { writeDuckDays } from './post-analyse/lake-plays.js';
import { mostRowsInASmallFile } from './post-analyse/lake-tables.js';
import { type Output, withOutput } from './post-analyse/output.js';
import { enrichedPlays, loadPlaysCsv } from './post-analyse/plays-csv.js';
import type { Services } from './services.js';

export const inMemoryStep = 'analyse in memory';

/** The rates that DuckDB's fixed-point numbers hold exactly. */
const fitsFixedPoint = '^\\d{1,6}(\\.\\d{1,12})?$';

/**
 * Refreshes the rollups of plays for a large batch from its CSV, in DuckDB, which is several times quicker at it than
 * Postgres. The days that are this batch's alone go to the lake while they are at hand; those are the result.
 */
export function analyseInMemory({ db }: Services, { batch: id }: BatchRef): Promise<string[]> {
  return once(db, { batch: id, name: inMemoryStep, attempt: currentAttempt() }, (tx, batch) =>
    withOutput(tx, batch, 'lake', async (lake) => {
      const { settings } = batch;
      const enriched = await enrichedPlays(tx, batch);
      if (!enriched) throw new PermanentError(`The enriched plays of batch ${id} are gone.`);
      const archive = await openStore(settings.archive, settings.s3);
      const paths: string[] = [];
      for (const file of enriched.files.filter(({ size }) => size > 0))
        paths.push(await localPath(archive, file, lake.newPath()));
      const ownDays = await tx.rows<{ day: string; plays: number }>(sql`
        select day, sum(accepted)::bigint as plays from day_counts
        where fact = 'plays' and accepted > 0 and day in (select day from touched where batch_id = ${id})
        group by day having bool_and(batch_id = ${id})`);

      return withDuckDb(lake.scratch, async (duck, second) => {
        await loadPlaysCsv(duck, paths, false);
        await checkCount(tx, duck, id);
        const unusual = await duck.runAndReadAll(
          'select 1 from (select distinct royalty from plays) where not regexp_matches(royalty, $1)',
          [fitsFixedPoint],
        );
        const exact =
          unusual.currentRowCount === 0 && new RegExp(fitsFixedPoint).test(String(settings.royalty.ratePerMinute));
        const inMemory: InMemoryPlays = {
          days: ownDays.map(({ day }) => day),
          exactMoney: exact,
          query: queryInto(tx, duck, lake),
        };
        const change = { batch: id, settings, ...(await touchedBy(tx, id, 'plays')), inMemory };
        const busyDays = ownDays.filter(({ plays }) => plays > mostRowsInASmallFile).map(({ day }) => day);

        const refreshAll = async (): Promise<void> => {
          for (const rollup of rollups.filter(({ fact }) => fact === 'plays')) await rollup.refresh(tx, change);
        };
        // Side by side, so that DuckDB has work while Postgres stores the figures.
        await inParallel([refreshAll, () => writeDuckDays(second, lake, busyDays)], 2, (task) => task());
        return busyDays;
      });
    }),
  );
}

async function checkCount(tx: Transaction, duck: DuckDBConnection, batch: number): Promise<void> {
  const [expected] = await column<number>(
    tx,
    sql`select sum(accepted)::bigint from day_counts where fact = 'plays' and batch_id = ${batch}`,
  );
  const found = Number((await duck.runAndReadAll('select count(*) from plays')).value(0, 0));
  if (found !== expected)
    throw new PermanentError(`The work files of batch ${batch} hold ${found} plays, not ${expected}.`);
}

function queryInto(tx: Transaction, duck: DuckDBConnection, output: Output): InMemoryPlays['query'] {
  const postgresTypes: Record<string, string> = {
    VARCHAR: 'text collate "C"',
    DATE: 'date',
    INTEGER: 'integer',
    BIGINT: 'bigint',
  };
  let results = 0;
  return async (query: Sql) => {
    const [path, table] = [output.newPath(), identifier(`result_${++results}`)];
    const described = (await duck.runAndReadAll(`describe ${inline(query)}`)).getRowsJS();
    await duck.run(`copy (${inline(query)}) to $1 (format csv, header false)`, [path]);
    const columns = described.map(
      ([name, type]) => sql`${identifier(String(name))} ${raw(postgresTypes[String(type)] ?? 'numeric')}`,
    );
    await tx.run(sql`create temp table ${table} (${joinSql(columns)}) on commit drop`);
    await copyFromCsv(tx, table, createReadStream(path));
    return sql`select * from ${table}`;
  };
}
