import { BinaryRows } from '../storage/binary-rows.js';
import type { FileStore } from '../storage/files/file-store.js';
import { readWorkFile } from '../storage/files/work-file.js';
import { copyIn } from '../storage/postgres/copy.js';
import { copyOut } from '../storage/postgres/copy-out.js';
import type { Transaction } from '../storage/postgres/database.js';
import { holds, Repeats } from '../storage/repeats.js';
import { type Sql, sql } from '../storage/sql.js';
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
  { archive, scratch }: { archive: FileStore; scratch: string },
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
  const repeats = new Repeats(total, mostIdsAtOnce, scratch);
  for await (const keys of keysOfSlices())
    for (let at = 0; at < keys.byteLength; at += keyBytes) repeats.add(shortId(keys, at));
  if (stored) {
    const ids = sql`copy (select id >> 11 from ${stored.rows} stored) to stdout`;
    await copyOut(tx, ids, (lines) => eachNumber(lines, (id) => repeats.add(id)));
  }

  async function* rowsAmong(repeated: Float64Array): AsyncIterable<Buffer> {
    const rows = new BinaryRows();
    for await (const keys of keysOfSlices()) {
      for (let at = 0; at < keys.byteLength; at += keyBytes)
        if (holds(repeated, shortId(keys, at))) writeKey(rows, keys, at);
      yield rows.take();
    }
  }
  const columns = ['id', 'checksum', 'position', 'file_id', 'batch_id', 'day'];
  let candidates = 0;
  for (const repeated of repeats.found()) candidates += await copyIn(tx, sql`candidates`, columns, rowsAmong(repeated));
  await tx.run(sql`analyze candidates`);
  return candidates;
}

function eachNumber(lines: Buffer, visit: (value: number) => void): void {
  let value = 0;
  for (let at = 0; at < lines.length; at++) {
    const digit = (lines[at] as number) - 0x30;
    if (digit < 0) visit(value);
    value = digit < 0 ? 0 : value * 10 + digit;
  }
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
