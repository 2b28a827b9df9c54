import { join } from 'node:path';
import { cleaningVisitor } from '../../feeds/clean-records.js';
import type { Filling } from '../../feeds/feed.js';
import { feedNamed } from '../../feeds/sources.js';
import { bufferSource } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { readPiece } from '../../formats/read.js';
import type { BatchRef } from '../../ledger/batch.js';
import type { StagedSlice } from '../../ledger/change.js';
import type { Attempt } from '../../ledger/exclusive.js';
import type { Resources } from '../../ledger/resources.js';
import type { Extent, SlicePiece } from '../../ledger/slices.js';
import { putStaging } from '../../ledger/staging-file.js';
import { once } from '../../ledger/step.js';
import { readOptionsOf } from '../../settings/settings.js';
import type { FileStore } from '../../storage/files/contract.js';
import { openStore, readAll, storedSource } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { hasRows, one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { StagedRows } from './staged-rows.js';

export interface SliceRef extends BatchRef {
  slice: number;
}

/** A batch shows far fewer. */
const mostWarnings = 1000;

/** Only what 0.1.0 or `input.literalIds` stored can have other ids than today's, so other homes are spared a second cleaning. */
const batchesReadLiterally = sql`(
  select from batches
  where created_at < (select applied_at from migrations where name = '006-parts.sql') or settings #>> '{input,literalIds}' = 'true')`;

const batchesOfFormat2 = sql`(select from format_2 where last_batch > 0)`;

/** Streams one slice from the archive into a staging file. Runs in a thread. */
export function cleanSlice(
  resources: Pick<Resources, 'db' | 'home'>,
  { batch: id, slice, attempt }: SliceRef & { attempt: Attempt },
): Promise<StagedSlice> {
  return once(resources, { batch: id, name: `clean ${slice}`, attempt }, async (tx, { settings }) => {
    const { source, pieces } = await one<{ source: string; pieces: SlicePiece[] }>(
      tx,
      sql`select feed as source, pieces from slices where batch_id = ${id} and number = ${slice}`,
    );
    const feed = feedNamed(source, settings);
    const rules = (feed.fact && feed.hasHiveRules && pieces[0]?.rules) || 'standard';
    const withFormerCells = await hasRows(tx, feed.declared ? batchesOfFormat2 : batchesReadLiterally);
    const archive = await openStore(settings.archive, settings.s3);
    const open = archiveReader(archive);

    return withScratch(archive, `batch-${id}`, async (scratch) => {
      const path = join(scratch, 'rows');
      const staged = new StagedRows(feed, path);
      const warnings: StagedSlice['warnings'] = [];
      const filling: Filling[] = [];
      for (const piece of pieces) {
        const { layout, timezone, origin } = piece;
        const own = feedNamed(source, settings, origin);
        const options = { ...readOptionsOf(settings), timezone };
        const visitor = cleaningVisitor(own, { layout, options, rules: piece.rules }, staged, { withFormerCells });
        staged.moveTo(piece);
        // No correction asks for a record at such a position.
        for (let blank = 1; blank <= (piece.blanks ?? 0); blank++) staged.ignored(0, -blank);
        for await (const _ of readPiece(await open(piece.bytes), layout, piece.piece, own.shape, options, visitor));
        filling.push(...[visitor.filling() ?? []].flat());
        if (warnings.length < mostWarnings)
          warnings.push(...visitor.finish().map((warning) => ({ ...warning, file_id: piece.fileId })));
      }
      staged.close();
      const { read, withFormerIds } = staged;
      return {
        slice,
        source,
        target: feed.target,
        rules,
        read,
        withFormerIds,
        warnings,
        filling,
        file: await putStaging(archive, id, path),
      };
    });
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
