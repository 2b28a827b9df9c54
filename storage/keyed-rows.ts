import { BinaryRecord, type RawCell } from './binary-record.js';
import { IdMap } from './id-map.js';

/**
 * Binary rows that are found by their first cell and read where they lie, so a lookup makes no objects. The second
 * cell is a spare integer, in which the rows of one key are chained.
 */
export class KeyedRows {
  static readonly firstValue = 2;
  private readonly places: IdMap;
  private readonly row: BinaryRecord;

  constructor(bytes: Buffer, rowCount: number, valueCount: number) {
    const cellCount = KeyedRows.firstValue + valueCount;
    const row = new BinaryRecord(
      Object.fromEntries(Array.from({ length: cellCount }, (_, n) => [n, 'text'])),
      cellCount,
    );
    this.row = row;
    this.places = new IdMap(rowCount);
    row.feed(bytes);
    // A place is one more than an offset, so that 0 means none.
    for (let place = 1; row.advance(); place = row.next + 1) {
      const key = row.raw(0) as RawCell;
      row.view.setInt32(row.starts[1] as number, this.places.get(key));
      this.places.set(key, place);
    }
  }

  /** One of the key's rows. It holds until the next call. */
  first(key: RawCell | null): BinaryRecord | undefined {
    return key === null ? undefined : this.rowAt(this.places.get(key));
  }

  /** Another row of the same key. */
  next(): BinaryRecord | undefined {
    return this.rowAt(this.row.number(1));
  }

  /** The first value of a key that has one row. It holds until the next call. */
  valueFor(key: RawCell | null): RawCell | null {
    return this.first(key)?.raw(KeyedRows.firstValue) ?? null;
  }

  private rowAt(place: number): BinaryRecord | undefined {
    if (place === 0) return undefined;
    this.row.next = place - 1;
    this.row.advance();
    return this.row;
  }
}
