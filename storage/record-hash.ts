import { CellBytes } from './cell-bytes.js';
import type { Cell, ColumnType } from './columns.js';

/** What tells records apart. Stored ids depend on every byte that goes into it, so it must never change. */
export class RecordHash extends CellBytes {
  /** The id is the first two, and is never negative, because it is shown as `songplay_id`. The checksum is the others. */
  readonly words = new Int32Array(4);

  constructor(private readonly types: readonly ColumnType[]) {
    super();
  }

  of(cells: readonly Cell[]): Int32Array {
    const { types, words } = this;
    this.length = 0;
    for (let index = 0; index < types.length; index++) this.cell(types[index] as ColumnType, cells[index] ?? null);
    const end = this.allot(16);
    fingerprint(this.view, 0, end, words);
    words[0] = (words[0] as number) >>> 1;
    return words;
  }

  /** Its size, or -1 for null, and then its value, both big-endian. */
  private cell(type: ColumnType, value: Cell): void {
    const at = this.allot(12);
    let size = 8;
    if (value === null) size = -1;
    else if (type === 'text') {
      this.length = at + 4;
      size = this.text(value as string);
    } else if (type === 'bigint') {
      this.view.setInt32(at + 4, Math.floor((value as number) / 2 ** 32));
      this.view.setInt32(at + 8, (value as number) >>> 0);
    } else if (type === 'double precision') this.view.setFloat64(at + 4, value as number);
    else {
      size = type === 'boolean' ? 1 : type === 'smallint' ? 2 : 4;
      this.view.setInt32(at + 4, Number(value) << (32 - 8 * size));
    }
    this.view.setInt32(at, size);
    this.length = at + 4 + Math.max(size, 0);
  }
}

const c1 = 0x239b961b;
const c2 = 0xab0e9789;
const c3 = 0x38b34ae5;
const c4 = 0xa1e38b93;
const { imul } = Math;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

function avalanche(word: number): number {
  const once = imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * A 128-bit hash with the rounds of Austin Appleby's MurmurHash3 (x86), over bytes padded with zeros to whole blocks.
 * It overwrites up to 16 bytes after `end`.
 */
function fingerprint(view: DataView, start: number, end: number, into: Int32Array): void {
  for (let at = end; at < end + 16; at += 4) view.setInt32(at, 0);
  let h1 = 0;
  let h2 = 0;
  let h3 = 0;
  let h4 = 0;
  for (let at = start; at < end; at += 16) {
    h1 ^= imul(rotate(imul(view.getInt32(at, true), c1), 15), c2);
    h1 = (imul((rotate(h1, 19) + h2) | 0, 5) + 0x561ccd1b) | 0;
    h2 ^= imul(rotate(imul(view.getInt32(at + 4, true), c2), 16), c3);
    h2 = (imul((rotate(h2, 17) + h3) | 0, 5) + 0x0bcaa747) | 0;
    h3 ^= imul(rotate(imul(view.getInt32(at + 8, true), c3), 17), c4);
    h3 = (imul((rotate(h3, 15) + h4) | 0, 5) + 0x96cd1c35) | 0;
    h4 ^= imul(rotate(imul(view.getInt32(at + 12, true), c4), 18), c1);
    h4 = (imul((rotate(h4, 13) + h1) | 0, 5) + 0x32ac3b17) | 0;
  }
  const size = end - start;
  const sum = ((h1 ^ size) + (h2 ^ size) + (h3 ^ size) + (h4 ^ size)) | 0;
  h2 = avalanche(((h2 ^ size) + sum) | 0);
  h3 = avalanche(((h3 ^ size) + sum) | 0);
  h4 = avalanche(((h4 ^ size) + sum) | 0);
  h1 = (avalanche(sum) + h2 + h3 + h4) | 0;
  into[0] = h1;
  into[1] = h2 + h1;
  into[2] = h3 + h1;
  into[3] = h4 + h1;
}
