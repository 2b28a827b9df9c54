import type { BinaryRecord, RawCell } from './binary-record.js';
import { daysFrom1970To2000 } from './binary-rows.js';

const comma = 0x2c;
const zero = 0x30;
const billion = 1e9;
const needsQuotes = /[",\r\n]|^$/;
const needsApostrophe = /^[\t\r'+\-=@]/;
const hasMeaning = Uint8Array.from({ length: 256 }, (_, code) => Number(needsQuotes.test(String.fromCharCode(code))));
const runsAsFormula = Uint8Array.from({ length: 256 }, (_, code) =>
  Number(needsApostrophe.test(String.fromCharCode(code))),
);

/** Writes binary records as the very CSV that Postgres would, with `spreadsheetSafe` text, without decoding them. */
export class CsvRows {
  private bytes: Buffer = Buffer.allocUnsafeSlow(512 * 1024);
  length = 0;
  private lastDate = { day: Number.NaN, text: '' };

  /** `columns` are indexes into the record, or -1 for a blank. The first is a bigint id, which is XORed with `idMask`. */
  row(record: BinaryRecord, columns: readonly number[], idMask: number): void {
    this.reserve(columns.length * 24);
    const idAt = record.starts[columns[0] as number] as number;
    this.id(record.view.getUint32(idAt), (record.view.getInt32(idAt + 4) ^ idMask) >>> 0);
    for (let column = 1; column < columns.length; column++) {
      this.bytes[this.length++] = comma;
      const index = columns[column] as number;
      if (index < 0) continue;
      const change = record.changes[index];
      const type = record.types[index];
      if (change === null || (change === undefined && record.isNull(index))) continue;
      if (type === 'text') {
        if (typeof change === 'string') this.text(change);
        else this.rawText((change ?? record.raw(index)) as RawCell);
      } else if (type === 'boolean') this.bytes[this.length++] = (change ?? record.number(index)) ? 0x74 : 0x66;
      else if (type === 'date') this.date(record.number(index));
      else this.whole(record.number(index));
    }
    this.bytes[this.length++] = 0x0a;
  }

  /** Lends what was written so far, until the next row. */
  lend(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  private rawText(cell: RawCell): void {
    const { bytes: source, start, size } = cell;
    this.reserve(size + 1024);
    const { bytes, length } = this;
    let special = size === 0 ? 1 : (runsAsFormula[source[start] as number] as number);
    for (let at = 0; at < size; at++) {
      const code = source[start + at] as number;
      special |= hasMeaning[code] as number;
      bytes[length + at] = code;
    }
    if (special) this.text(cell.text());
    else this.length += size;
  }

  private text(value: string): void {
    const guarded = needsApostrophe.test(value) ? `'${value}` : value;
    const quoted = needsQuotes.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
    this.reserve(quoted.length * 3 + 1024);
    this.length += this.bytes.write(quoted, this.length);
  }

  private date(day: number): void {
    if (day !== this.lastDate.day) {
      this.lastDate = { day, text: new Date((day + daysFrom1970To2000) * 86_400_000).toISOString().slice(0, 10) };
    }
    const { text } = this.lastDate;
    for (let at = 0; at < text.length; at++) this.bytes[this.length++] = text.charCodeAt(at);
  }

  private whole(value: number): void {
    if (value < 0) this.bytes[this.length++] = 0x2d;
    const size = Math.abs(value);
    const high = Math.floor(size / billion);
    if (high > 0) this.whole(high);
    this.digits(size - high * billion, high > 0 ? 9 : 0);
  }

  /** A 63-bit number, split at a million by long division so that every step is exact in a double. */
  private id(high: number, low: number): void {
    const rest = (high % 1e6) * 2 ** 32 + low;
    const restMillions = Math.floor(rest / 1e6);
    const millions = Math.floor(high / 1e6) * 2 ** 32 + restMillions;
    if (millions > 0) this.whole(millions);
    this.digits(rest - restMillions * 1e6, millions > 0 ? 6 : 0);
  }

  /** A number under a billion, padded with zeros to `width`. */
  private digits(value: number, width: number): void {
    // Kept to 32 bits, or the compiler gives up on this function.
    const whole = value | 0;
    let count = 1;
    for (let limit = 10; count < 9 && limit <= whole; limit *= 10) count++;
    const { bytes, length } = this;
    this.length += Math.max(count, width);
    for (let at = this.length - 1, left = whole; at >= length; at--) {
      const tens = (left / 10) | 0;
      bytes[at] = zero + left - tens * 10;
      left = tens;
    }
  }

  private reserve(size: number): void {
    if (this.length + size > this.bytes.length) this.bytes = Buffer.concat([this.bytes], (this.length + size) * 2);
  }
}
