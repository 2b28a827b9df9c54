/// <reference lib="es2024.arraybuffer" />
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { type Block, sharedFloat32, sharedInt32 } from './vectors.js';
import { requireWholeNumber } from './whole-number.js';

/** Compressed sparse rows: row `r` owns the entries from `starts[r]` up to `starts[r + 1]`, by ascending column. */
export interface SparseRows {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly plays: Float32Array;
}

/** Plays per (user, song), stored both ways in shared memory: 16 bytes a pair. */
export interface PlayMatrix {
  readonly users: number;
  readonly songs: number;
  readonly byUser: SparseRows;
  readonly bySong: SparseRows;
}

const MAX_INT32 = 2 ** 31 - 1;
const CHUNK_LENGTH = 3 * 2 ** 16;
const ENTRIES_BETWEEN_YIELDS = 2 ** 18;

/** Collects triples in any order. Indexes count from 0, and the plays of a repeated pair add up. */
export class PlayMatrixBuilder {
  #fullChunks: Chunk[] = [];
  #chunk = allocateChunk();
  #used = 0;
  #users = 0;
  #songs = 0;

  add(user: number, song: number, plays: number): void {
    requireWholeNumber('A user index', user, 0, MAX_INT32 - 1);
    requireWholeNumber('A song index', song, 0, MAX_INT32 - 1);
    requireWholeNumber('A play count', plays, 1, MAX_INT32);
    if (this.#used === CHUNK_LENGTH) this.#closeChunk();
    this.#chunk[this.#used++] = user;
    this.#chunk[this.#used++] = song;
    this.#chunk[this.#used++] = plays;
    if (user >= this.#users) this.#users = user + 1;
    if (song >= this.#songs) this.#songs = song + 1;
  }

  /** The matrix reaches to the highest indexes added. Leaves the builder empty. */
  async build(): Promise<PlayMatrix> {
    const [users, songs] = [this.#users, this.#songs];
    this.#closeChunk();
    this.#users = this.#songs = 0;
    // Transposing sorts each row, so two of them make the matrix independent of the order of arrival.
    const unsorted = await groupBySong(this.#fullChunks.splice(0), songs);
    const byUser = await mergeRepeats(await transpose(unsorted, users, allocateEntries(unsorted.columns.length)));
    const bySong = await transpose(byUser, songs, unsorted);
    return { users, songs, byUser, bySong };
  }

  #closeChunk(): void {
    this.#fullChunks.push(this.#chunk.subarray(0, this.#used));
    this.#chunk = allocateChunk();
    this.#used = 0;
  }
}

/** Cuts rows into blocks of about `work` entries, where each row also weighs as much as `workPerRow` entries. */
export function rowBlocks({ starts }: SparseRows, work: number, workPerRow = 1): Block[] {
  const rows = starts.length - 1;
  const blocks: Block[] = [];
  for (let from = 0, to = 1; to <= rows; to++) {
    if (to === rows || starts[to]! - starts[from]! + (to - from) * workPerRow >= work) {
      blocks.push({ from, to });
      from = to;
    }
  }
  return blocks;
}

type Chunk = Int32Array<ArrayBuffer>;
type Entries = Omit<SparseRows, 'starts'>;

/** Resizable, so that its memory can be returned as soon as it has been read rather than at some later collection. */
function allocateChunk(): Chunk {
  const bytes = CHUNK_LENGTH * Int32Array.BYTES_PER_ELEMENT;
  return new Int32Array(new ArrayBuffer(bytes, { maxByteLength: bytes }), 0, CHUNK_LENGTH);
}

function allocateEntries(length: number): Entries {
  return { columns: sharedInt32(length), plays: sharedFloat32(length) };
}

async function forEachBlock(rows: SparseRows, visit: (block: Block) => void): Promise<void> {
  for (const block of rowBlocks(rows, ENTRIES_BETWEEN_YIELDS)) {
    visit(block);
    await yieldToEventLoop();
  }
}

function accumulate(sizes: Int32Array): void {
  for (let i = 1; i < sizes.length; i++) sizes[i]! += sizes[i - 1]!;
}

async function groupBySong(chunks: Chunk[], songs: number): Promise<SparseRows> {
  const starts = sharedInt32(songs + 1);
  for (const chunk of chunks) {
    for (let i = 0; i < chunk.length; i += 3) starts[chunk[i + 1]! + 1]!++;
    await yieldToEventLoop();
  }
  accumulate(starts);
  const { columns, plays } = allocateEntries(starts[songs]!);
  const next = starts.slice();
  for (const chunk of chunks) {
    for (let i = 0; i < chunk.length; i += 3) {
      const entry = next[chunk[i + 1]!]!++;
      columns[entry] = chunk[i]!;
      plays[entry] = chunk[i + 2]!;
    }
    chunk.buffer.resize(0);
    await yieldToEventLoop();
  }
  return { starts, columns, plays };
}

async function transpose(source: SparseRows, width: number, { columns, plays }: Entries): Promise<SparseRows> {
  const starts = sharedInt32(width + 1);
  await forEachBlock(source, ({ from, to }) => {
    for (let entry = source.starts[from]!; entry < source.starts[to]!; entry++) starts[source.columns[entry]! + 1]!++;
  });
  accumulate(starts);
  const next = starts.slice();
  await forEachBlock(source, ({ from, to }) => {
    for (let row = from; row < to; row++) {
      for (let entry = source.starts[row]!; entry < source.starts[row + 1]!; entry++) {
        const target = next[source.columns[entry]!]!++;
        columns[target] = row;
        plays[target] = source.plays[entry]!;
      }
    }
  });
  return { starts, columns: columns.subarray(0, starts[width]), plays: plays.subarray(0, starts[width]) };
}

async function mergeRepeats(sorted: SparseRows): Promise<SparseRows> {
  const { columns, plays } = sorted;
  const starts = sharedInt32(sorted.starts.length);
  let kept = 0;
  await forEachBlock(sorted, ({ from, to }) => {
    for (let row = from; row < to; row++) {
      for (let entry = sorted.starts[row]!, end = sorted.starts[row + 1]!; entry < end; ) {
        const column = columns[entry]!;
        let total = 0;
        while (entry < end && columns[entry] === column) total += plays[entry++]!;
        columns[kept] = column;
        plays[kept++] = total;
      }
      starts[row + 1] = kept;
    }
  });
  return { starts, columns: columns.subarray(0, kept), plays: plays.subarray(0, kept) };
}
