import { hash } from 'node:crypto';
import { repairDoubleEncoding } from '../formats/text/repair-text.js';
import { type Sql, sql } from '../storage/sql.js';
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

// What parts a lead artist from the others, and as `comparable` leaves it.
const guestMark = sql`regexp_extract(lower(artist_name), '.(;|\\s[(\\[]?(?:feat\\.|ft\\.|feat\\s|featuring\\s))', 1)`;
const comparableMark = sql`nullif(regexp_replace(${guestMark}, '\\s', '', 'g'), '')`;

/** Of a catalogue's song by `A; B` or `A feat. B`: the key that a play has if it names only `A`. Otherwise null. */
export const leadKey = sql`
  split_part(match_key, chr(10), 1) || chr(10) || nullif(split_part(split_part(match_key, chr(10), 2), ${comparableMark}, 1), '')`;

/** An ISRC is the same with or without its hyphens. Anything else would join songs that have nothing in common. */
export function isrcOf(text: string): string | undefined {
  const code = text.replace(/[- ]/g, '').toUpperCase();
  return /^[A-Z\d]{12}$/.test(code) ? code : undefined;
}

/** The same in DuckDB, with null for text that is none. */
export function asIsrc(text: Sql): Sql {
  return sql`nullif(regexp_extract(upper(translate(${text}, '- ', '')), '^[A-Z0-9]{12}$'), '')`;
}

export function isrcReader(fields: Fields): () => string | null {
  const read = fields.dispensable(fields.text('isrc'));
  return () => {
    const text = read();
    if (text === null) return null;
    const code = isrcOf(text);
    if (!code) fields.warn('isrc', text, 'is not an ISRC of 12 letters and digits, and was read as a blank');
    return code ?? null;
  };
}
