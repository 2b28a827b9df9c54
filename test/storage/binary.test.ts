import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BinaryRecord } from '../../dist/storage/binary-record.js';
import { BinaryRows } from '../../dist/storage/binary-rows.js';
import { CsvRows } from '../../dist/storage/csv-rows.js';
import { fingerprint } from '../../dist/storage/fingerprint.js';
import { IdMap } from '../../dist/storage/id-map.js';
import { KeyedRows } from '../../dist/storage/keyed-rows.js';
import { copyIn, copyToCsv, spreadsheetSafe } from '../../dist/storage/postgres/copy.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';

const text = fc.string({
  unit: fc.constantFrom('a', 'b', 'é', '🎵', ',', '"', '\n', '\r', '\t', '=', "'", '-', '\\', ' '),
  maxLength: 50,
});

function recordOf(...texts) {
  const rows = new BinaryRows();
  rows.startRow(texts.length);
  for (const value of texts) rows.cell('text', value);
  const record = new BinaryRecord(Object.fromEntries(texts.map((_, index) => [index, 'text'])), texts.length);
  record.feed(rows.take());
  record.advance();
  return record;
}

test('records that are read in odd chunks, changed and written as CSV equal what Postgres prints for them', async () => {
  const staged = {
    id: 'bigint',
    amount: 'bigint',
    small: 'smallint',
    day: 'date',
    liked: 'boolean',
    kept: 'text',
    changed: 'text',
  };
  const columns = { ...staged, added: 'text' };
  const word = fc.oneof(fc.constantFrom(0, 1, 2 ** 31 - 1), fc.nat());
  const row = fc.tuple(
    fc.tuple(word, fc.oneof(word, fc.integer())),
    fc.option(fc.oneof(fc.maxSafeInteger(), fc.constantFrom(0, 1e9, 1e9 - 1, -1e9))),
    fc.option(fc.integer({ min: -900, max: 900 })),
    fc.integer({ min: -1, max: 47_000 }),
    fc.option(fc.boolean()),
    ...[0, 1, 2, 3].map(() => fc.option(text)),
  );
  const samples = fc.sample(row, { seed: 1, numRuns: 3000 });
  samples[7][5] = 'long'.repeat(200_000);
  const source = new BinaryRows();
  for (const [id, ...cells] of samples) {
    source.startRow(7);
    source.bigint(...id);
    for (const [index, type] of Object.values(staged).slice(1).entries()) source.cell(type, cells[index]);
  }

  const [bytes, record, stored, csv] = [source.take(), new BinaryRecord(columns, 7), new BinaryRows(), new CsvRows()];
  let count = 0;
  for (let at = 0, size = 1; at < bytes.length; at += size, size = (size * 7) % 9973) {
    record.feed(bytes.subarray(at, at + size));
    for (; record.advance(); count++) {
      expect(record.text(5)).toBe(samples[count][5]);
      if (count % 2) record.set(6, samples[count][7]);
      record.set(7, count % 3 ? samples[count][8] : record.raw(5));
      record.writeTo(stored);
      csv.row(record, [0, 1, 2, 3, 4, 5, 6, 7], 5);
    }
  }
  expect(count).toBe(3000);

  const path = join(newFolder(), 'postgres.csv');
  await (await (await newHome()).session()).db.transaction(async (tx) => {
    await tx.run(
      sql`create temp table t (n serial, id int8, amount int8, small int2, day date, liked bool, kept text, changed text, added text)`,
    );
    await copyIn(tx, sql`t`, Object.keys(columns), [stored.take()]);
    expect(
      await copyToCsv(
        tx,
        sql`select id # 5, amount, small, day, liked, ${spreadsheetSafe('kept', 'changed', 'added')} from t order by n`,
        path,
      ),
    ).toBe(3000);
  });
  expect(csv.lend().toString().split('\n')).toEqual(readFileSync(path, 'utf8').split('\n').slice(1));
});

test('an error in the middle of a COPY fails the transaction, and the pool goes on', async () => {
  const { db } = await (await newHome()).session();
  const failing = sql`select 1 / (50000 - n) from generate_series(1, 100000) n`;
  await expect(db.transaction((tx) => copyToCsv(tx, failing, join(newFolder(), 'a.csv')))).rejects.toThrow(
    'division by zero',
  );
  expect(await db.rows(sql`select 1 as one`)).toEqual([{ one: 1 }]);
});

test('an IdMap agrees with a Map', () => {
  const id = fc.string({ unit: fc.constantFrom('a', 'b', 'é'), minLength: 1, maxLength: 15 });
  fc.assert(
    fc.property(fc.array(id, { maxLength: 200 }), fc.array(id), (added, others) => {
      const [ids, plain] = [new IdMap(), new Map()];
      for (const key of added) {
        const cell = recordOf(key).raw(0);
        ids.set(cell, ids.get(cell) + 1);
        plain.set(key, (plain.get(key) ?? 0) + 1);
      }
      for (const key of [...added, ...others]) expect(ids.get(recordOf(key).raw(0))).toBe(plain.get(key) ?? 0);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('a lookup finds nothing for a null or unknown key', () => {
  const rows = new KeyedRows(recordOf('a', 'link', 'value').bytes, 1, 1);
  const found = ['a', 'b', null].map((key) => rows.valueFor(recordOf(key).raw(0))?.text());
  expect(found).toEqual(['value', undefined, undefined]);
});

test('fingerprints are MurmurHash3, so stored ids never change', () => {
  const bytes = Buffer.alloc(64);
  const size = bytes.write('The quick brown fox jumps over t');
  const hash = new Int32Array(4);
  fingerprint(new DataView(bytes.buffer, bytes.byteOffset), 0, size, hash);
  expect(Buffer.from(hash.buffer).toString('hex')).toBe('ad8ac77f0272532d2c762e10c1f03e39');
});

test('waiting for a free connection has no time limit', async () => {
  const { db } = await (await newHome()).session();
  const long = [0, 1].map(() => db.run(sql`select pg_sleep(10.5)`));
  expect(await db.rows(sql`select 1 as one`)).toEqual([{ one: 1 }]);
  await Promise.all(long);
});
