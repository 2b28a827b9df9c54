import { BinaryRows } from '../storage/binary-rows.js';
import { copyIn } from '../storage/copy.js';
import { copyOut } from '../storage/copy-out.js';
import type { Transaction } from '../storage/database.js';
import type { FileStore } from '../storage/file-store.js';
import { type Sql, sql } from '../storage/sql.js';
import { readWorkFile } from '../storage/work-file.js';
import { keyWords, type StagedSlice } from './clean/staged-files.js';

const keyBytes = keyWords * 4;
const mostIdsAtOnce = 12_000_000;

/** The top 52 bits of an id, which a double holds exactly. */
const shortId = (keys: DataView, at: number): number => keys.getInt32(at) * 2 ** 21 + (keys.getInt32(at + 4) >>> 11);

/**
 * Fills the temporary table `candidates` with the staged records whose id, in part, occurs more than once among the
 * staged and the stored. Sorting bare numbers here leaves Postgres only these few to compare in full.
 */
export async function loadCandidates(
  tx: Transaction,
  archive: FileStore,
  slices: readonly StagedSlice[],
  stored: { rows: Sql; atMost: number } | undefined,
): Promise<number> {
  await tx.run(sql`
    create temp table candidates (id bigint, checksum bigint, position bigint, file_id integer, batch_id integer, day date)
    on commit drop`);
  async function* keysOfSlices(): AsyncIterable<DataView> {
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, ...slices.map(({ keys }) => keys.size)));
    for (const { keys } of slices) {
      let size = 0;
      for await (const chunk of readWorkFile(archive, keys)) size += chunk.copy(bytes, size);
      yield new DataView(bytes.buffer, 0, size);
    }
  }

  const total = slices.reduce((sum, { records }) => sum + records, stored?.atMost ?? 0);
  const passes = Math.ceil(total / mostIdsAtOnce);
  let candidates = 0;
  for (let pass = 0; pass < passes; pass++) {
    let ids = new Float64Array(Math.ceil((total / passes) * 1.01));
    let count = 0;
    const add = (id: number): void => {
      if (passes > 1 && id % passes !== pass) return;
      if (count === ids.length) ids = grown(ids);
      ids[count++] = id;
    };
    for await (const keys of keysOfSlices())
      for (let at = 0; at < keys.byteLength; at += keyBytes) add(shortId(keys, at));
    if (stored)
      await copyOut(tx, sql`copy (select id >> 11 from ${stored.rows} stored) to stdout`, (lines) =>
        eachNumber(lines, add),
      );

    const repeated = repeatsIn(ids.subarray(0, count).sort());
    async function* rowsOfCandidates(): AsyncIterable<Buffer> {
      const rows = new BinaryRows();
      for await (const keys of keysOfSlices()) {
        for (let at = 0; at < keys.byteLength; at += keyBytes)
          if (holds(repeated, shortId(keys, at))) writeKey(rows, keys, at);
        yield rows.take();
      }
    }
    if (repeated.length === 0) continue;
    candidates += await copyIn(
      tx,
      sql`candidates`,
      ['id', 'checksum', 'position', 'file_id', 'batch_id', 'day'],
      rowsOfCandidates(),
    );
  }
  await tx.run(sql`analyze candidates`);
  return candidates;
}

function grown(ids: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(ids.length * 2 + 1);
  larger.set(ids);
  return larger;
}

function eachNumber(lines: Buffer, visit: (value: number) => void): void {
  let value = 0;
  for (let at = 0; at < lines.length; at++) {
    const digit = (lines[at] as number) - 0x30;
    if (digit < 0) visit(value);
    value = digit < 0 ? 0 : value * 10 + digit;
  }
}

/** Reuses the front of the array. */
function repeatsIn(sorted: Float64Array): Float64Array {
  let count = 0;
  for (let at = 1, previous = sorted[0]; at < sorted.length; at++) {
    const id = sorted[at] as number;
    if (id === previous && (count === 0 || sorted[count - 1] !== id)) sorted[count++] = id;
    previous = id;
  }
  return sorted.subarray(0, count);
}

function holds(sorted: Float64Array, id: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < id) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === id;
}

function writeKey(rows: BinaryRows, keys: DataView, at: number): void {
  rows.startRow(6);
  rows.bigint(keys.getInt32(at), keys.getInt32(at + 4));
  rows.bigint(keys.getInt32(at + 8), keys.getInt32(at + 12));
  rows.cell('bigint', keys.getFloat64(at + 16));
  rows.cell('integer', keys.getInt32(at + 24));
  rows.cell('integer', keys.getInt32(at + 28));
  rows.cell('date', keys.getInt32(at + 32));
}
