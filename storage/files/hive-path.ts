import { hash } from 'node:crypto';

// The characters Hive escapes, with those it adds on Windows.
const escaped = /[\p{Cc}"#%'*/:=?\\{[\]^ <>|]/gu;
const longestName = 255;

/**
 * One folder of a Hive-partitioned table. No value can make it more than one, or lead out of it.
 * A value that no file system would take is cut short, and ends in a hash of the whole.
 */
export function hiveFolder(column: string, value: string | number | null): string {
  if (value === null || value === '') return `${column}=__HIVE_DEFAULT_PARTITION__`;
  const percent = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  const characters = [...String(value)].map((character) => character.replace(escaped, percent));
  const name = (tail = ''): string => `${column}=${characters.join('')}${tail}`;
  if (Buffer.byteLength(name()) <= longestName) return name();
  const tail = `~${hash('sha256', String(value)).slice(0, 16)}`;
  characters.length = Math.min(characters.length, longestName);
  while (Buffer.byteLength(name(tail)) > longestName) characters.pop();
  return name(tail);
}
