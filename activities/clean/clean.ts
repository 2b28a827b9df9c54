import { cleaningVisitor } from '../../feeds/clean-records.js';
import { feedNamed } from '../../feeds/index.js';
import { bufferSource } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { readPiece } from '../../formats/read.js';
import { type BatchRef, isCorrection } from '../../ledger/batch.js';
import type { Attempt } from '../../ledger/exclusive.js';
import { once } from '../../ledger/step.js';
import { readOptionsOf } from '../../settings/settings.js';
import { type FileStore, openStore, readAll, storedSource } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { fileWriter } from '../../storage/files/work-file.js';
import { copyIn } from '../../storage/postgres/copy.js';
import { column, type Database, json, one, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { requireStaging, stagedColumns, stagingTable } from '../batch/staging.js';
import type { SlicePiece } from '../load/slices.js';
import { type Extent, workFolder } from '../load/survey.js';
import type { StagedSlice } from './staged-files.js';
import { StagedOutput, StagedRows } from './staged-rows.js';

export interface SliceRef extends BatchRef {
  slice: number;
}

const flushBytes = 256 * 1024;

/** Streams one slice from the archive into staging. Runs in a thread. */
export function cleanSlice(
  db: Database,
  { batch: id, slice, attempt }: SliceRef & { attempt: Attempt },
): Promise<StagedSlice | undefined> {
  return once(db, { batch: id, name: `clean ${slice}`, attempt }, async (tx, batch) => {
    await requireStaging(tx, id);
    const { settings } = batch;
    const { feed: name, pieces } = await one<{ feed: string; pieces: SlicePiece[] }>(
      tx,
      sql`select feed, pieces from slices where batch_id = ${id} and number = ${slice}`,
    );
    const feed = feedNamed(name);
    const archive = await openStore(settings.archive, settings.s3);
    const open = archiveReader(archive);
    const wanted = isCorrection(batch) ? await wantedPositions(tx, id, pieces) : undefined;
    const output = new StagedOutput();
    const counts: object[] = [];

    const files = await withScratch(archive, `batch-${id}`, async (scratch) => {
      const [rows, keys] = [fileWriter(scratch), fileWriter(scratch)];
      const flushFiles = (): void => {
        rows.write(output.file.lend());
        keys.write(output.keys.lend());
      };
      async function* tableRows(): AsyncIterable<Buffer> {
        for (const [index, piece] of pieces.entries()) {
          const positions = wanted?.[index];
          if (positions?.size === 0) continue;
          const { layout, timezone } = piece;
          const options = { ...readOptionsOf(settings), timezone };
          const staged = new StagedRows(output, feed, piece, positions && ((position) => positions.has(position)));
          const visitor = cleaningVisitor(feed, { layout, options, rules: settings.rules }, staged);
          for await (const _ of readPiece(await open(piece.bytes), layout, piece.piece, feed.shape, options, visitor)) {
            if (output.file.length >= flushBytes) flushFiles();
            if (output.table.length >= flushBytes) yield output.table.take();
          }
          for (const count of staged.counts()) counts.push(count);
        }
        flushFiles();
        yield output.table.take();
      }
      await copyIn(tx, stagingTable(id, feed.target), Object.keys(stagedColumns(feed)), tableRows());
      if (output.passed === 0) return undefined;
      const [rowsFile, keysFile] = await Promise.all([
        rows.putIn(archive, workFolder(id)),
        keys.putIn(archive, workFolder(id)),
      ]);
      return { target: feed.target, slice, records: output.passed, rows: rowsFile, keys: keysFile };
    });
    await tx.run(sql`
      insert into slice_counts
      select ${id}, ${feed.target}, file_id, day, coalesce(read, 0), coalesce(ignored, 0), coalesce(cleaned, 0)
      from jsonb_to_recordset(${json(counts)}) as counts (file_id integer, day date, read bigint, ignored bigint, cleaned bigint)`);
    return files;
  });
}

/** A pack is fetched once for all its files. */
function archiveReader(archive: FileStore): (bytes: Extent) => Promise<ByteSource> {
  let pack: { key: string; bytes: Buffer } | undefined;
  return async ({ key, offset, size }) => {
    if (!key.startsWith('packs/')) return storedSource(archive, { key, offset, size }, { lent: true });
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
