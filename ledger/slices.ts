import type { Origin } from '../feeds/declared/declared-feed.js';
import type { Layout, Piece } from '../formats/layout.js';
import type { Rules } from '../settings/settings.js';

/** Some bytes in the archive. */
export interface Extent {
  key: string;
  offset: number;
  size: number;
}

/** A run of whole records of one file, with all that a worker needs to read it. A slice's pieces share feed and rules. */
export interface SlicePiece {
  fileId: number;
  /** The batch its records will belong to. */
  owner: number;
  timezone: string;
  rules: Rules;
  /** Only of a declared source's file. */
  origin?: Origin | undefined;
  bytes: Extent;
  layout: Layout;
  piece: Piece;
  /** With a file's first piece: how many records of erased listeners are blank in it. They count as ignored. */
  blanks?: number;
}
