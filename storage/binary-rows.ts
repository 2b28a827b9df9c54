export type ColumnType = 'text' | 'bigint' | 'integer' | 'smallint' | 'boolean' | 'date' | 'double precision';

/** A date is a count of days since 1970-01-01. */
export type Cell = string | number | boolean | null;

export const daysFrom1970To2000 = 10_957;
const twoTo32 = 2 ** 32;

/** Encodes rows in Postgres's binary COPY format, which spares both sides the printing and parsing of numbers. */
export class BinaryRows {
  bytes: Buffer = Buffer.allocUnsafeSlow(256 * 1024);
  view: DataView = new DataView(this.bytes.buffer);
  length = 0;

  startRow(cellCount: number): void {
    // Room for every fixed-width cell of the row, so that only text has to check again.
    this.reserve(64 + cellCount * 12);
    this.view.setInt16(this.length, cellCount);
    this.length += 2;
  }

  cell(type: ColumnType, value: Cell): void {
    if (value === null) this.absent();
    else if (type === 'text') this.text(value as string);
    else if (type === 'bigint') this.bigint(Math.floor((value as number) / twoTo32), (value as number) >>> 0);
    else if (type === 'boolean') this.view.setInt8(this.sized(1), value ? 1 : 0);
    else if (type === 'smallint') this.view.setInt16(this.sized(2), value as number);
    else if (type === 'integer') this.view.setInt32(this.sized(4), value as number);
    else if (type === 'date') this.view.setInt32(this.sized(4), (value as number) - daysFrom1970To2000);
    else this.view.setFloat64(this.sized(8), value as number);
  }

  bigint(high: number, low: number): void {
    const at = this.sized(8);
    this.view.setInt32(at, high);
    this.view.setInt32(at + 4, low);
  }

  bytea(source: DataView, start: number, end: number): void {
    this.view.setInt32(this.length, end - start);
    this.length += 4;
    this.copy(source, start, end);
  }

  /** Appends cells that are already encoded. */
  copy(source: DataView, start: number, end: number): void {
    // Eight bytes at a time would need BigInt, and a native call costs more than a short loop.
    this.reserve(end - start + 1024);
    const { view } = this;
    const shift = this.length - start;
    let at = start;
    for (; at + 4 <= end; at += 4) view.setInt32(at + shift, source.getInt32(at, true), true);
    for (; at < end; at++) view.setInt8(at + shift, source.getInt8(at));
    this.length = end + shift;
  }

  /** Makes room for bytes that the caller writes through `view`, and returns where they go. */
  allot(size: number): number {
    this.reserve(size);
    this.length += size;
    return this.length - size;
  }

  /** Hands over what was written so far. */
  take(): Buffer {
    return Buffer.from(this.lend());
  }

  /** The same without a copy, until the next row. */
  lend(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  private absent(): void {
    this.view.setInt32(this.length, -1);
    this.length += 4;
  }

  private text(value: string): void {
    this.reserve(value.length * 3 + 1024);
    const { bytes } = this;
    const start = this.length + 4;
    let size = 0;
    // For short ASCII, a loop is several times quicker than a call into the native encoder.
    if (value.length <= 40) {
      for (let code = 0; size < value.length; size++) {
        code = value.charCodeAt(size);
        if (code > 127) break;
        bytes[start + size] = code;
      }
    }
    this.sized(size === value.length ? size : bytes.write(value, start));
  }

  private sized(size: number): number {
    const at = this.length + 4;
    this.view.setInt32(this.length, size);
    this.length = at + size;
    return at;
  }

  private reserve(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow((this.length + size) * 2);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
