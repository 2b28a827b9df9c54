import { hash } from 'node:crypto';
import { repairDoubleEncoding } from '../formats/text/repair-text.js';

const longestKey = 300;

/** Equal for titles and artist names that differ only in case, spacing or double encoding. */
export function matchKey(title: string | null, artist: string | null): string | null {
  if (title === null || artist === null) return null;
  const key = [title, artist]
    .map((text) => repairDoubleEncoding(text).normalize().toLowerCase().replace(/\s+/g, ''))
    .join('\n');
  // It is part of an event's identity, so its form must not change.
  return key.length > longestKey ? hash('sha256', key) : key;
}
