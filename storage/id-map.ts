import type { BinaryRecord } from './binary-record.js';

const inlineBytes = 12;
const slotWords = 4;

/**
 * A map from ids that is probed with a record's bytes. An id of up to 12 bytes sits in its slot, so a probe is one
 * cache miss and makes no string; a `Map` of 200,000 strings takes three times as long. Longer ids do use a `Map`.
 */
export class IdMap<Value> {
  private readonly slots: Int32Array;
  private readonly values: (Value | undefined)[] = [undefined];
  private readonly longIds = new Map<string, number>();

  constructor(capacity: number) {
    this.slots = new Int32Array(slotWords * 2 ** Math.ceil(Math.log2(capacity * 1.5 + 2)));
  }

  get(record: BinaryRecord, column: number): Value | undefined {
    const size = record.sizes[column] as number;
    if (size < 0) return undefined;
    if (size > inlineBytes) return this.values[this.longIds.get(record.text(column) as string) ?? 0];
    return this.values[
      this.slots[this.slotOf(record.bytes, record.starts[column] as number, size, false) + 3] as number
    ];
  }

  /** Sets the value for the id in a record's column. */
  update(record: BinaryRecord, column: number, change: (earlier: Value | undefined) => Value): void {
    const { slots, values, longIds } = this;
    const size = record.sizes[column] as number;
    const longId = size > inlineBytes ? (record.text(column) as string) : undefined;
    const slot = longId === undefined ? this.slotOf(record.bytes, record.starts[column] as number, size, true) : 0;
    const known = longId === undefined ? slots[slot + 3] : longIds.get(longId);
    const place = known || values.length;
    values[place] = change(values[place]);
    if (longId === undefined) slots[slot + 3] = place;
    else longIds.set(longId, place);
  }

  /** The id's slot, or the empty one where it would go. No id holds a zero byte, so padding with zeros is safe. */
  private slotOf(bytes: Buffer, start: number, size: number, claim: boolean): number {
    const { slots } = this;
    let a = 0;
    let b = 0;
    let c = 0;
    for (let at = 0; at < size; at++) {
      const byte = bytes[start + at] as number;
      if (at < 4) a = (a << 8) | byte;
      else if (at < 8) b = (b << 8) | byte;
      else c = (c << 8) | byte;
    }
    const mixed = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b) ^ c, 0xc2b2ae35);
    const mask = slots.length - 1;
    let slot = (Math.imul(mixed ^ (mixed >>> 15), 0x27d4eb2f) >>> 3) & mask & -slotWords;
    while (slots[slot + 3] !== 0 && (slots[slot] !== a || slots[slot + 1] !== b || slots[slot + 2] !== c))
      slot = (slot + slotWords) & mask;
    if (claim) {
      slots[slot] = a;
      slots[slot + 1] = b;
      slots[slot + 2] = c;
    }
    return slot;
  }
}
