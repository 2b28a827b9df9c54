import type { RawCell } from './binary-record.js';

const inlineBytes = 12;
const slotWords = 4;

/**
 * A map from ids to positive 32-bit numbers that is probed with a record's bytes. An id of up to 12 bytes sits in its
 * slot, so a probe is one cache miss and makes no string; a `Map` of 200,000 strings takes three times as long. Longer
 * ids do use a `Map`.
 */
export class IdMap {
  private slots: Int32Array;
  private used = 0;
  private readonly longIds = new Map<string, number>();
  /** The id last looked for. */
  private readonly words = new Int32Array(3);

  constructor(expected = 0) {
    this.slots = new Int32Array(slotWords * 2 ** Math.ceil(Math.log2(expected * 1.5 + 2)));
  }

  /** Gives 0 for an id that is absent. */
  get(id: RawCell): number {
    if (id.size > inlineBytes) return this.longIds.get(id.text()) ?? 0;
    return this.slots[this.slotOf(id) + 3] as number;
  }

  set(id: RawCell, value: number): void {
    if (id.size > inlineBytes) return void this.longIds.set(id.text(), value);
    const { slots, words } = this;
    const slot = this.slotOf(id);
    if (slots[slot + 3] === 0) this.used++;
    for (let word = 0; word < 3; word++) slots[slot + word] = words[word] as number;
    slots[slot + 3] = value;
    if (this.used * slotWords * 1.5 > slots.length) this.grow();
  }

  /** No id holds a zero byte, so padding with zeros is safe. */
  private slotOf({ bytes, start, size }: RawCell): number {
    let a = 0;
    let b = 0;
    let c = 0;
    for (let at = 0; at < size; at++) {
      const byte = bytes[start + at] as number;
      if (at < 4) a = (a << 8) | byte;
      else if (at < 8) b = (b << 8) | byte;
      else c = (c << 8) | byte;
    }
    this.words[0] = a;
    this.words[1] = b;
    this.words[2] = c;
    return this.probe(a, b, c);
  }

  /** The id's slot, or the empty one where it would go. */
  private probe(a: number, b: number, c: number): number {
    const { slots } = this;
    const mixed = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) ^ b, 0x85ebca6b) ^ c, 0xc2b2ae35);
    const mask = slots.length - 1;
    let slot = (Math.imul(mixed ^ (mixed >>> 15), 0x27d4eb2f) >>> 3) & mask & -slotWords;
    while (slots[slot + 3] !== 0 && (slots[slot] !== a || slots[slot + 1] !== b || slots[slot + 2] !== c))
      slot = (slot + slotWords) & mask;
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    for (let from = 0; from < old.length; from += slotWords) {
      if (old[from + 3] === 0) continue;
      const to = this.probe(old[from] as number, old[from + 1] as number, old[from + 2] as number);
      for (let word = 0; word < slotWords; word++) this.slots[to + word] = old[from + word] as number;
    }
  }
}
