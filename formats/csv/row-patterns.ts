import type { Shape } from '../contract.js';
import type { CsvSyntax } from '../layout.js';
import { escapePattern } from '../survey/windows.js';
import { cleanValuePattern } from '../text/decoding.js';
import { quoteOf } from './rows.js';

/** Each matches a whole row on one line, with the right number of cells, and captures the cells that are read. */
export interface RowPatterns {
  /** Values that need neither decoding nor cleaning. One group a cell. */
  readonly clean: RegExp;
  /** Any values without escapes. Two groups a cell: quoted, and bare. */
  readonly simple: RegExp;
}

const maxColumns = 200;

export function rowPatterns(syntax: CsvSyntax, shape: Shape): RowPatterns | undefined {
  const { separator, quotes, backslashEscapes, quotedEscapes, quotedText, columns, minColumns } = syntax;
  const quote = quoteOf(syntax);
  if (columns.length > maxColumns || syntax.brackets) return undefined;
  const mark = escapePattern(separator);
  const special = `${mark}${quotes ? quote : ''}`;
  const stops = `${backslashEscapes ? '\\\\' : ''}\\r\\n`;
  const bare = `${backslashEscapes ? '\\\\N|' : ''}[^${special}${stops}]*`;
  const opening = quotes ? quote : '(?!)';
  const quoted = `[^${quote}${quotedEscapes ? '\\\\' : ''}${stops}]*`;
  // Empty rows, and a byte-order mark left by joining files, are for the framer.
  const startsPlainly = `(?=[${mark}${quote}]*[^${mark}${quote}\\x00-\\x20\\xef])`;

  function row(cellOf: (field: number) => string): RegExp {
    const cells = columns.map(cellOf);
    const optional = cells.slice(minColumns).reduceRight((rest, cell) => `(?:${mark}${cell}${rest})?`, '');
    return new RegExp(`${startsPlainly}${cells.slice(0, minColumns).join(mark)}${optional}${mark}*\\r?\\n`, 'y');
  }

  const blankWords = shape.mysqlExport ? '|\\\\N|NULL|-' : quotes ? '' : '|\\\\N';
  const unread = `(?:${opening}${quoted}${quote}|${bare})`;
  return {
    clean: quotedText
      ? /(?!)/y
      : row((field) => (field < 0 ? unread : `(?:${cleanValuePattern(shape, field, special)}${blankWords})`)),
    simple: row((field) => (field < 0 ? unread : `(?:${opening}(${quoted})${quote}|(${bare}))`)),
  };
}
