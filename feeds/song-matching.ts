import { hash } from 'node:crypto';
import { repairDoubleEncoding } from '../formats/text/repair-text.js';
import type { Fields } from './fields.js';

const longestKey = 300;

/** Equal for names that differ only in case, spacing or double encoding. */
export function comparable(name: string): string {
  return repairDoubleEncoding(name).normalize().toLowerCase().replace(/\s+/g, '');
}

/** Of a comparable title and artist name. It is part of an event's identity, so its form must not change. */
export function keyOf(title: string, artist: string): string {
  const key = `${title}\n${artist}`;
  return key.length > longestKey ? hash('sha256', key) : key;
}

export function matchKey(title: string | null, artist: string | null): string | null {
  return title === null || artist === null ? null : keyOf(comparable(title), comparable(artist));
}

/** An ISRC is the same with or without its hyphens. Anything else would join songs that have nothing in common. */
export function isrcReader(fields: Fields): () => string | null {
  const read = fields.text('isrc');
  return () => {
    const text = read();
    if (text === null) return null;
    const code = text.replace(/[- ]/g, '').toUpperCase();
    if (/^[A-Z\d]{12}$/.test(code)) return code;
    fields.warn('isrc', text, 'is not an ISRC of 12 letters and digits, and was read as a blank');
    return null;
  };
}
