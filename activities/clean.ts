import { cleaningVisitor } from '../feeds/clean-records.js';
import { feedNamed } from '../feeds/index.js';
import { bufferSource } from '../formats/byte-sources.js';
import type { ByteSource } from '../formats/contract.js';
import { readPiece } from '../formats/read.js';
import { readOptionsOf } from '../settings/settings.js';
import { BinaryRows } from '../storage/binary-rows.js';
import { copyIn } from '../storage/copy.js';
import { column, type Database, json, one, type Transaction } from '../storage/database.js';
import { type FileStore, openStore, readAll, storedSource } from '../storage/file-store.js';
import { sql } from '../storage/sql.js';
import { type BatchRef, isCorrection } from './batch/batch.js';
import { requireStaging, stagedColumns, stagingTable } from './batch/staging.js';
import { once } from './batch/step.js';
import type { Attempt } from './exclusive.js';
import type { SlicePiece } from './load/slices.js';
import type { Extent } from './load/survey.js';
import { StagedRows } from './staged-rows.js';

export interface SliceRef extends BatchRef {
  slice: number;
}

const copyChunkBytes = 128 * 1024;

/** Streams one slice from the archive into staging, and returns how many rows that made. Runs in a thread. */
export function cleanSlice(
  db: Database,
  { batch: id, slice, attempt }: SliceRef & { attempt: Attempt },
): Promise<number> {
  return once(db, { batch: id, name: `clean ${slice}`, attempt }, async (tx, batch) => {
    await requireStaging(tx, id);
    const { settings } = batch;
    const { feed: name, pieces } = await one<{ feed: string; pieces: SlicePiece[] }>(
      tx,
      sql`select feed, pieces from slices where batch_id = ${id} and number = ${slice}`,
    );
    const feed = feedNamed(name);
    const open = archiveReader(await openStore(settings.archive, settings.s3));
    const wanted = isCorrection(batch) ? await wantedPositions(tx, id, pieces) : undefined;
    const rows = new BinaryRows();
    const counts: object[] = [];

    async function* encoded(): AsyncIterable<Buffer> {
      for (const [index, piece] of pieces.entries()) {
        const positions = wanted?.[index];
        if (positions?.size === 0) continue;
        const { layout, timezone } = piece;
        const options = { ...readOptionsOf(settings), timezone };
        const staged = new StagedRows(rows, feed, piece, positions && ((position) => positions.has(position)));
        const visitor = cleaningVisitor(feed, { layout, options, rules: settings.rules }, staged);
        for await (const _ of readPiece(await open(piece.bytes), layout, piece.piece, feed.shape, options, visitor)) {
          if (rows.length >= copyChunkBytes) yield rows.take();
        }
        for (const count of staged.counts()) counts.push(count);
      }
      yield rows.take();
    }

    const stored = await copyIn(tx, stagingTable(id, feed.target), Object.keys(stagedColumns(feed)), encoded());
    await tx.run(sql`
      insert into slice_counts
      select ${id}, ${feed.target}, file_id, day, coalesce(read, 0), coalesce(ignored, 0), coalesce(cleaned, 0)
      from jsonb_to_recordset(${json(counts)}) as counts (file_id integer, day date, read bigint, ignored bigint, cleaned bigint)`);
    return stored;
  });
}

/** A pack is fetched once for all its files. */
function archiveReader(archive: FileStore): (bytes: Extent) => Promise<ByteSource> {
  let pack: { key: string; bytes: Buffer } | undefined;
  return async ({ key, offset, size }) => {
    if (!key.startsWith('packs/')) return storedSource(archive, key, offset, size);
    if (pack?.key !== key)
      pack = { key, bytes: await readAll(archive.read(key, 0, (await archive.stat(key))?.size ?? 1)) };
    return bufferSource(pack.bytes.subarray(offset, offset + size));
  };
}

/** For each piece, the records that a correction is about, or nothing if it is about them all. */
async function wantedPositions(
  tx: Transaction,
  batch: number,
  pieces: readonly SlicePiece[],
): Promise<(Set<number> | undefined)[]> {
  const whole = await column<number>(tx, sql`table ${stagingTable(batch, 'whole_files')}`);
  const sets: (Set<number> | undefined)[] = [];
  for (const { fileId, piece } of pieces) {
    const positions = sql`
      select position from ${stagingTable(batch, 'wanted')}
      where file_id = ${fileId} and position between ${piece.start} and ${piece.end}`;
    sets.push(whole.includes(fileId) ? undefined : new Set(await column<number>(tx, positions)));
  }
  return sets;
}
