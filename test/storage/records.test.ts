import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { parquetFiles } from '../../dist/storage/duckdb/statement.js';
import { fromPostgres, intoTemporary } from '../../dist/storage/duckdb/transfer.js';
import { hiveFolder } from '../../dist/storage/files/hive-path.js';
import { ColumnFile } from '../../dist/storage/parquet/column-file.js';
import { copyToCsv } from '../../dist/storage/postgres/copy.js';
import { RecordHash } from '../../dist/storage/record-hash.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';

const text = fc.string({
  unit: fc.constantFrom('a', 'é', '🎵', ',', '"', '\n', '\r', '\t', '=', "'", '#', '\\', '.', ' '),
  maxLength: 50,
});

test('cells come back unchanged from a column file, and from there through Postgres', async () => {
  const columns = {
    n: 'integer',
    big: 'bigint',
    small: 'smallint',
    real: 'double precision',
    flag: 'boolean',
    words: 'text',
    blank: 'text',
  };
  const row = fc.tuple(
    fc.option(fc.maxSafeInteger()),
    fc.option(fc.integer({ min: -900, max: 900 })),
    fc.option(fc.double({ noNaN: true, noDefaultInfinity: true, min: 1e-300 })),
    fc.option(fc.boolean()),
    fc.option(text),
  );
  const samples = fc.sample(row, { seed: 1, numRuns: 1001 });
  const rows = Array.from({ length: 33_000 }, (_, n) => [n, ...samples[n % samples.length], null]);
  rows[7][5] = 'long'.repeat(200_000);
  const path = join(newFolder("it's [a] fold*er?"), 'rows');
  const file = new ColumnFile(path, columns);
  for (const cells of rows) {
    for (const [index, cell] of cells.entries()) file.columns[index].put(file.row, cell);
    file.endRow();
  }
  file.close();

  const { db } = await (await newHome()).session();
  await db.transaction((tx) =>
    openEngine({ threads: 1, megabytes: 200 }, newFolder("scr'[at]ch")).use(async (duck) => {
      const table = await intoTemporary(tx, duck, { columns, rows: sql`from ${parquetFiles([path])}` });
      for (const source of [parquetFiles([path]), fromPostgres(tx, duck, sql`table ${table}`, columns)]) {
        expect(JSON.stringify((await duck.rows(sql`from ${source} order by n`)).map(Object.values))).toBe(
          JSON.stringify(rows),
        );
      }
    }),
  );
});

test('a query that needs more than its memory spills to disk', async () => {
  const rows = await openEngine({ threads: 1, megabytes: 100 }, newFolder()).use((duck) =>
    duck.rows(sql`select count(*) as found from (select distinct md5(range::text) from range(2000000))`),
  );
  expect(rows).toEqual([{ found: 2_000_000 }]);
});

test('the hash of a record is the one that 0.1.0 stored', () => {
  const hash = new RecordHash(['bigint', 'smallint', 'boolean', 'text', 'text']);
  const words = hash.of([1_715_688_000_000, 3, true, 'Déjà Vu', null]);
  expect(Buffer.from(words.buffer).toString('hex')).toBe('e05520370d72c66b261b6508781115ef');
});

test('the folder of any partition value fits a file system, and is that of no other value', () => {
  const long = fc.string({
    unit: fc.constantFrom('a', '交', '🎵', '/', '%'),
    minLength: 60,
    maxLength: 256,
    size: 'max',
  });
  fc.assert(
    fc.property(long, (value) => {
      const folder = hiveFolder('artist_id', value);
      expect(Buffer.byteLength(folder)).toBeLessThanOrEqual(255);
      expect(() => decodeURIComponent(folder)).not.toThrow();
      expect(folder).not.toBe(hiveFolder('artist_id', `${value}a`));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('an error in the middle of a COPY fails the transaction, and the pool goes on', async () => {
  const { db } = await (await newHome()).session();
  const failing = sql`select 1 / (50000 - n) from generate_series(1, 100000) n`;
  await expect(db.transaction((tx) => copyToCsv(tx, failing, join(newFolder(), 'a.csv')))).rejects.toThrow(
    'division by zero',
  );
  expect(await db.rows(sql`select 1 as one`)).toEqual([{ one: 1 }]);
});

test('waiting for a free connection has no time limit', async () => {
  const { db } = await (await newHome()).session();
  const long = [0, 1].map(() => db.run(sql`select pg_sleep(10.5)`));
  expect(await db.rows(sql`select 1 as one`)).toEqual([{ one: 1 }]);
  await Promise.all(long);
});
