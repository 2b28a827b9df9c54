import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { duckFile, tarArchive, zstdCsv } from './packed-files.js';
import { stations } from './shapes.js';
import { sheetRows, workbookFile } from './workbook-file.js';
import { zipArchive } from './zip-archive.js';

vi.setConfig({ testTimeout: 120_000, hookTimeout: 120_000 });

const run = promisify(execFile);
const megabyte = 2 ** 20;
const beyondTheHeap = 600 * megabyte;
let folder: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'spinmill-limits-'));
});

afterAll(() => rm(folder, { recursive: true, force: true }));

// A heap cap needs a process of its own.
async function readUnderSmallHeap(request: object) {
  const script = join(import.meta.dirname, 'small-heap.mjs');
  const job = JSON.stringify({ shape: stations, ...request });
  const { stdout } = await run(process.execPath, ['--max-old-space-size=512', script, folder, job]);
  const result = JSON.parse(stdout);
  // Buffers live outside the heap.
  expect(result.peakMegabytes).toBeLessThan(400);
  return result;
}

const xmlRecord = '<record><station_id>1</station_id><geo_cd/></record>\n';
const jsonRecord = '{"station_id":1,"geo_cd":2}\n';

test.each([
  ['recordBytes', 'CSV', { head: 'ST1,"', filler: 'x' }],
  ['recordBytes', 'XML', { head: '<r><record><station_id>', filler: 'x' }],
  ['recordBytes', 'JSON', { head: '{"station_id":"', filler: 'x' }],
  ['nesting', 'XML', { head: '', filler: '<a>' }],
  ['nesting', 'JSON arrays', { head: '', filler: '[' }],
  ['nesting', 'JSON objects', { head: '', filler: '{"a":' }],
])('a file that opens past limits.%s is refused: %s', async (limit, _, file) => {
  expect((await readUnderSmallHeap({ ...file, fillerBytes: beyondTheHeap })).refusal).toContain(`limits.${limit}`);
});

test.each([
  ['recordBytes', 'CSV', { head: 'ST1,A\nST2,', filler: 'x', fillerBytes: 64 * megabyte, tail: '\nST3,A\n' }],
  [
    'recordBytes',
    'XML',
    { head: `<r>${xmlRecord}<record>`, filler: '<!--', fillerBytes: 3 * megabyte, tail: `${xmlRecord}</r>` },
  ],
  [
    'nesting',
    'XML',
    { head: `<r>${xmlRecord}<record>`, filler: '<a>', fillerBytes: 600_000, tail: `</record>${xmlRecord}</r>` },
  ],
  ['nesting', 'JSON', { head: `${jsonRecord}{"a":`, filler: '[', fillerBytes: 600_000, tail: `\n${jsonRecord}` }],
])('one record past limits.%s among good ones is one short reject: %s', async (limit, _, file) => {
  const { records, malformed } = await readUnderSmallHeap(file);
  expect(records).toBe(2);
  expect(malformed).toMatchObject([{ line: 2, cause: expect.stringContaining(`limits.${limit}`) }]);
  expect(malformed[0].rawLength).toBeLessThan(10_000);
});

const zeros = () => Buffer.alloc(32 * megabyte);
const anyRatio = { unpackRatio: 1e9 };
const longText = { strings: `<si><t>${'x'.repeat(500_000)}</t></si>` };
const rows = () => 'ST1,A\n'.repeat(10_000);

test.each([
  ['unpackRatio', 'gzip', () => Buffer.concat(Array(200).fill(gzipSync(zeros()))), {}],
  ['unpackRatio', 'zip', () => zipArchive({ 'a.csv': zeros() }), {}],
  ['unpackedBytes', 'gzip', () => gzipSync(rows()), { unpackedBytes: 50_000 }],
  ['unpackedBytes', 'zip', () => zipArchive({ 'a.csv': rows(), 'b.csv': rows() }), { unpackedBytes: 100_000 }],
  [
    'unpackRatio',
    'zstd',
    async () => Buffer.concat(Array(200).fill(await duckFile("select repeat('x', 16000000)", zstdCsv))),
    {},
  ],
  [
    'unpackRatio',
    'Parquet',
    () => duckFile("select 'ST1' as station_id, repeat('x', 50000) as geo_cd from range(3000)"),
    {},
  ],
  [
    'unpackRatio',
    'Parquet with lists',
    () => duckFile("select 'ST1' as station_id, [repeat('x', 2000)] as geo_cd from range(5000000)"),
    {},
  ],
  ['unpackRatio', 'a sheet', () => workbookFile({ Data: '<row/>'.repeat(4 * megabyte) }), { unpackRatio: 100 }],
  [
    'unpackRatio',
    'shared text',
    () => workbookFile({ Data: '<row><c t="s"><v>0</v></c></row>'.repeat(50_000) }, longText),
    {},
  ],
  ['recordBytes', 'a cell', () => workbookFile({ Data: sheetRows(['x'.repeat(32 * megabyte)]) }), anyRatio],
  [
    'recordBytes',
    'a row',
    () => workbookFile({ Data: `<row>${'<c t="s"><v>0</v></c>'.repeat(9000)}</row>` }, longText),
    anyRatio,
  ],
  ['nesting', 'a sheet', () => workbookFile({ Data: '<a>'.repeat(megabyte) }), anyRatio],
  ['unpackedBytes', 'tar', () => tarArchive({ 'a.csv': rows() }), { unpackedBytes: 50_000 }],
])('a file past limits.%s is refused: %s', async (limit, _, pack, limits) => {
  const path = join(folder, 'packed');
  await writeFile(path, await pack());
  expect((await readUnderSmallHeap({ path, limits })).refusal).toContain(`limits.${limit}`);
});

test('a file larger than the heap is read whole', async () => {
  const filler = `ST1,${'x'.repeat(1019)}\n`;
  const result = await readUnderSmallHeap({ filler, fillerBytes: beyondTheHeap });
  expect(result).toMatchObject({ records: beyondTheHeap / 1024, malformed: [] });
});
