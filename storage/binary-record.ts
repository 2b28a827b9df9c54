import type { BinaryRows, Cell, ColumnType } from './binary-rows.js';

const twoTo32 = 2 ** 32;

/** A cell that is not null, left as bytes where it lies. */
export class RawCell {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(this.bytes.buffer);
  start = 0;
  size = 0;

  text(): string {
    return shortText(this.bytes, this.start, this.start + this.size);
  }
}

/**
 * A cursor over rows that `BinaryRows` wrote. It decodes only the cells that are asked for, and copies the others as
 * they are. Cells past `storedCount` are not in the rows, and get their values from `set`.
 */
export class BinaryRecord {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(this.bytes.buffer);
  /** Where each cell's data starts, and its size: -1 for null. */
  readonly starts: Int32Array;
  readonly sizes: Int32Array;
  readonly changes: (Cell | RawCell | undefined)[];
  /** Where the next row starts. */
  next = 0;
  private room: Buffer = Buffer.alloc(0);
  private readonly cells: RawCell[];
  private readonly names: string[];
  readonly types: ColumnType[];

  constructor(
    columns: Readonly<Record<string, ColumnType>>,
    private readonly storedCount: number,
  ) {
    this.names = Object.keys(columns);
    this.types = Object.values(columns);
    this.starts = new Int32Array(this.names.length + 1);
    this.sizes = new Int32Array(this.names.length).fill(-1);
    this.changes = this.names.map(() => undefined);
    this.cells = this.names.map(() => new RawCell());
  }

  indexOf(name: string): number {
    return this.names.indexOf(name);
  }

  indexesOf<Name extends string>(...names: Name[]): Record<Name, number> {
    return Object.fromEntries(names.map((name) => [name, this.indexOf(name)])) as Record<Name, number>;
  }

  /** Adds a copy of some bytes to read. They may end in the middle of a row. */
  feed(chunk: Buffer): void {
    const unread = this.bytes.subarray(this.next);
    const size = unread.length + chunk.length;
    if (size > this.room.length) this.room = Buffer.allocUnsafeSlow(size + unread.length + 4096);
    unread.copy(this.room);
    chunk.copy(this.room, unread.length);
    this.bytes = this.room.subarray(0, size);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.next = 0;
    for (const cell of this.cells) {
      cell.bytes = this.bytes;
      cell.view = this.view;
    }
  }

  /** Moves to the next row, if all of it has been fed. */
  advance(): boolean {
    const { view, starts, sizes, changes, storedCount } = this;
    const end = this.bytes.length;
    let at = this.next + 2;
    for (let index = 0; index < storedCount; index++) {
      if (at + 4 > end) return false;
      const size = view.getInt32(at);
      starts[index] = at + 4;
      sizes[index] = size;
      changes[index] = undefined;
      at += size > 0 ? size + 4 : 4;
    }
    if (at > end) return false;
    starts[storedCount] = at + 4;
    this.next = at;
    return true;
  }

  isNull(index: number): boolean {
    return (this.sizes[index] as number) < 0;
  }

  /** It holds until the cursor moves. */
  raw(index: number): RawCell | null {
    if (this.isNull(index)) return null;
    const cell = this.cells[index] as RawCell;
    cell.start = this.starts[index] as number;
    cell.size = this.sizes[index] as number;
    return cell;
  }

  text(index: number): string | null {
    return this.raw(index)?.text() ?? null;
  }

  /** A whole number of any width. It must not be null. */
  number(index: number): number {
    const start = this.starts[index] as number;
    const size = this.sizes[index];
    if (size === 8) return this.view.getInt32(start) * twoTo32 + this.view.getUint32(start + 4);
    return size === 4 ? this.view.getInt32(start) : size === 2 ? this.view.getInt16(start) : this.view.getInt8(start);
  }

  set(index: number, value: Cell | RawCell): void {
    this.changes[index] = value;
  }

  writeTo(rows: BinaryRows): void {
    const { starts, changes, types, storedCount } = this;
    rows.startRow(types.length);
    let unchangedFrom = 0;
    for (let index = 0; index < types.length; index++) {
      const change = changes[index];
      if (change === undefined && index < storedCount) continue;
      if (index > unchangedFrom)
        rows.copy(this.view, (starts[unchangedFrom] as number) - 4, (starts[index] as number) - 4);
      if (typeof change === 'object' && change !== null)
        rows.copy(change.view, change.start - 4, change.start + change.size);
      else rows.cell(types[index] as ColumnType, change ?? null);
      unchangedFrom = index + 1;
    }
  }
}

/** Ids are mostly short ASCII, for which building the string here is quicker than calling the native decoder. */
function shortText(bytes: Buffer, start: number, end: number): string {
  if (end - start > 12) return bytes.toString('utf8', start, end);
  const codes = codesByLength[end - start] as number[];
  for (let at = start; at < end; at++) {
    const code = bytes[at] as number;
    if (code > 127) return bytes.toString('utf8', start, end);
    codes[at - start] = code;
  }
  return String.fromCharCode.apply(null, codes);
}

const codesByLength = Array.from({ length: 13 }, (_, length) => Array.from({ length }, () => 0));
