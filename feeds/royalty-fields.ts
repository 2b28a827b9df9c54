import { readDecimal } from '../formats/values.js';
import type { Fields } from './fields.js';

/** Makes a value of a field's text, or says what is wrong with it. */
type Parse = (text: string) => string | { cause: string };

/** A reader like those of `Fields`, for a kind of value that only the royalty lookups have. */
export function checked(fields: Fields, name: string, parse: Parse, presence?: 'required'): () => string | null {
  const read = fields.text(name, presence);
  return () => {
    const text = read();
    if (text === null) return null;
    const value = parse(text);
    if (typeof value === 'string') return value;
    return fields.reject(`invalid_${name}`, `${name} "${text.slice(0, 60)}": ${value.cause}`);
  };
}

/** A spreadsheet turns a month into its first day. */
export const asMonth: Parse = (text) => {
  const [, year, month] =
    /^((?:19|20)\d\d)[-/]?(0[1-9]|1[0-2])(?:[-/]01(?:[ T]00:00(?::00(?:\.0+)?)?Z?)?)?$/.exec(text) ?? [];
  return year ? `${year}-${month}` : { cause: 'not a month such as 2026-03' };
};

/** Exact decimal text, padded to `decimals`. */
export function asDecimal(text: string, decimals: number, whose: string): ReturnType<Parse> {
  const value = readDecimal(text);
  if (value === undefined) return { cause: 'not a plain number such as 1234.5' };
  if (value.startsWith('-')) return { cause: 'negative' };
  const [whole = '', fraction = ''] = value.split('.');
  if (fraction.length > decimals) return { cause: `more decimals than the ${decimals} of ${whose}` };
  return decimals === 0 ? whole : `${whole}.${fraction.padEnd(decimals, '0')}`;
}
