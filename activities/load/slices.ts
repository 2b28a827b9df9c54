import type { Layout, Piece } from '../../formats/layout.js';
import type { BatchSettings } from '../../settings/settings.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Extent, Surveyed } from './survey.js';

/** A run of whole records of one file, with all that a worker needs to read it. */
export interface SlicePiece {
  fileId: number;
  /** The batch its records will belong to. */
  owner: number;
  timezone: string;
  bytes: Extent;
  layout: Layout;
  piece: Piece;
}

export interface FileToClean extends Surveyed, Pick<SlicePiece, 'fileId' | 'owner' | 'timezone'> {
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
  const byFeed = new Map<string, SlicePiece[]>();
  let totalBytes = 0;
  for (const { feed, fileId, owner, timezone, archived, copy, parts } of files) {
    const pieces = byFeed.get(feed) ?? [];
    byFeed.set(feed, pieces);
    for (const { layout, pieces: cuts } of parts) {
      for (const piece of cuts) {
        pieces.push({ fileId, owner, timezone, bytes: copy ?? archived, layout, piece });
        totalBytes += piece.end - piece.start;
      }
    }
  }

  const sliceBytes = sliceBytesFor(batch.settings, totalBytes);
  let number = 0;
  for (const [feed, pieces] of byFeed) {
    for (const slice of packInOrder(pieces, sizeOf, sliceBytes, mostPiecesInASlice)) {
      await tx.run(sql`insert into slices values (${batch.id}, ${++number}, ${feed}, ${JSON.stringify(slice)})`);
    }
  }
}

/** Groups neighbours up to a size and a count. An item that is too large is a group of its own. */
export function packInOrder<Item>(
  items: readonly Item[],
  sizeOf: (item: Item) => number,
  maxSize: number,
  maxCount: number,
): Item[][] {
  const groups: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const last = groups.at(-1);
    if (last && sizeOf(item) <= room && last.length < maxCount) last.push(item);
    else {
      groups.push([item]);
      room = maxSize;
    }
    room -= sizeOf(item);
  }
  return groups;
}
