import type { Extent, SlicePiece } from '../../ledger/slices.js';
import type { BatchSettings } from '../../settings/settings.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Surveyed } from './survey.js';

export interface FileToClean extends Surveyed, Pick<SlicePiece, 'fileId' | 'owner' | 'timezone' | 'rules' | 'origin'> {
  feed: string;
  archived: Extent;
}

// Each slice adds six events to the workflow's history, which is capped.
const mostSlices = 1000;
const mostPiecesInASlice = 5000;

export function sliceBytesFor(settings: BatchSettings, totalBytes: number): number {
  return Math.max(settings.input.sliceBytes, Math.ceil(totalBytes / mostSlices));
}

/** Stores the files' pieces as slices: small pieces of one feed go together. */
export async function storeSlices(
  tx: Transaction,
  batch: { id: number; settings: BatchSettings },
  files: readonly FileToClean[],
): Promise<void> {
  const sizeOf = ({ piece }: SlicePiece): number => piece.end - piece.start;
  const all = files.flatMap(({ feed, fileId, owner, timezone, rules, origin, archived, copy, parts }) =>
    parts.flatMap(({ layout, pieces }) =>
      pieces.map((piece) => ({ feed, fileId, owner, timezone, rules, origin, bytes: copy ?? archived, layout, piece })),
    ),
  );
  const blanks = new Map(files.map(({ fileId, redaction }) => [fileId, redaction?.records]));
  for (const piece of all) {
    Object.assign(piece, { blanks: blanks.get(piece.fileId) });
    blanks.delete(piece.fileId);
  }
  const totalBytes = all.reduce((total, piece) => total + sizeOf(piece), 0);
  const sliceBytes = sliceBytesFor(batch.settings, totalBytes);
  let number = 0;
  for (const pieces of groupedBy(all, ({ feed, rules }) => `${feed} ${rules}`).values()) {
    for (const slice of packInOrder(pieces, sizeOf, sliceBytes, mostPiecesInASlice)) {
      await tx.run(
        sql`insert into slices values (${batch.id}, ${++number}, ${slice[0]?.feed}, ${JSON.stringify(slice)})`,
      );
    }
  }
}
