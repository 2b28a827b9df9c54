import type { Shape } from '../contract.js';
import type { Layout } from '../layout.js';
import { csvDecoder } from './decoder.js';
import { rowSplitter } from './rows.js';

const readOtherwise = /NA|e\+|\\|(?:^|\t)"|'/;

/**
 * For a file that is read in the dialect of Spark, R or MySQL, gives a function that reads a row's text as plain CSV.
 * That gives undefined for a row that has nothing of the dialect, or is not sound without it.
 */
export function plainCsvReader(
  { syntax, convertedFrom }: Layout,
  shape: Shape,
): ((row: string) => string[] | undefined) | undefined {
  if (syntax.format !== 'csv' || convertedFrom) return undefined;
  const { format, separator, columns, minColumns, quotedEscapes, quotedText, singleQuotes, backslashEscapes } = syntax;
  if (!quotedEscapes && !quotedText && !singleQuotes && (!backslashEscapes || shape.mysqlExport)) return undefined;
  const plain = { format, separator, columns, minColumns, quotes: true, backslashEscapes: false };
  const split = rowSplitter(plain);
  const decoder = csvDecoder(plain, shape, (text) => text);
  const values = shape.fields.map(() => '');
  return (text) => {
    const window = { text, final: true };
    if (!readOtherwise.test(text) || split(window, 0, text.length) === 'unclosed') return undefined;
    return decoder.decode(window, 0, text.length, values) === 'record' ? values : undefined;
  };
}
