import type { CsvDialect } from '../layout.js';
import { escapePattern, matchAt, type Window } from '../survey/windows.js';
import { afterLineEnd } from '../text/lines.js';

export interface Row {
  /** Unquoted and unescaped, still one character for each byte. */
  readonly cells: string[];
  /** Where each cell's source text ends, before its separator. */
  readonly cellEnds: number[];
  /** After the line end. */
  readonly end: number;
  readonly quotedCells: number;
}

/** 'unclosed' is a quote that does not close properly by `limit`. Undefined asks for more text. */
export type RowSplitter = (window: Window, at: number, limit: number) => Row | 'unclosed' | undefined;

const bracketed = /\[([^\]\r\n]*)\](?![^ \r\n])/y;
const lineBreak = /[\r\n]/;
const escapedCharacters: Record<string, string> = { '0': '\0', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

/** A row that spans lines is given up past `maxCells`, or a file of stray quotes would be split anew from each line. */
export function rowSplitter(dialect: CsvDialect, maxCells = Number.POSITIVE_INFINITY): RowSplitter {
  const { separator, quotes, backslashEscapes, quotedEscapes, quotedText, brackets } = dialect;
  const quote = quoteOf(dialect);
  const mark = escapePattern(separator);
  // MySQL leaves a carriage return in a value unescaped, so there only a line feed ends a row.
  const bareStop = new RegExp(backslashEscapes ? `[${mark}\\n\\\\]|\\r\\n` : `[${mark}\\r\\n]`, 'g');
  const quotedStop = new RegExp(backslashEscapes || quotedEscapes ? `[${quote}\\\\]` : quote, 'g');
  const escapes = new RegExp(`\\\\([0nrtZ\\\\"'\\r\\n${mark}])`, 'g');
  const withinQuotes = backslashEscapes ? escapes.source : quotedEscapes ? `\\\\([\\\\${quote}])` : '(?!)()';
  const escapesAndQuotes = new RegExp(`${withinQuotes}|${quote}${quote}`, 'g');
  const resolve = (_: string, code?: string): string => (code ? (escapedCharacters[code] ?? code) : quote);

  function bareEnd(text: string, from: number): number {
    for (let at = from; ; ) {
      const stop = matchAt(bareStop, text, at);
      if (!stop) return text.length;
      if (stop[0] !== '\\') return stop.index;
      at = stop.index + (text.startsWith('\r\n', stop.index + 1) ? 3 : 2);
    }
  }

  function closingQuote(text: string, from: number): number {
    for (let at = from; ; at = quotedStop.lastIndex + 1) {
      quotedStop.lastIndex = at;
      if (!quotedStop.test(text)) return text.length;
      const stop = quotedStop.lastIndex - 1;
      if (text[stop] === quote && text[stop + 1] !== quote) return stop;
    }
  }

  function skipSpaces(text: string, from: number): number {
    let at = from;
    while (text[at] === ' ' && separator !== ' ') at++;
    return at;
  }

  return ({ text, final }, start, limit) => {
    const cells: string[] = [];
    const cellEnds: number[] = [];
    let quotedCells = 0;
    let spansLines = false;
    for (let at = start; ; at++) {
      const opening = skipSpaces(text, at);
      let cell: string | undefined;
      const quoted = quotes && text[opening] === quote;
      if (quoted) {
        const closing = closingQuote(text, opening + 1);
        const after = skipSpaces(text, closing + 1);
        if (closing < limit && after + 1 >= text.length && !final && text[after] !== '\n') return undefined;
        const closed = closing < Math.min(limit, text.length);
        if (closed && (after === text.length || bareEnd(text, after) === after)) {
          cell = text.slice(opening + 1, closing).replace(escapesAndQuotes, resolve);
          quotedCells++;
          spansLines ||= lineBreak.test(cell);
          at = after;
        } else if (!closed) return 'unclosed';
      }
      const held = brackets && !quoted && matchAt(bracketed, text, at);
      if (held) [cell, at] = [held[1], bracketed.lastIndex];
      if (cell === undefined) {
        const end = bareEnd(text, at);
        if (end === text.length && !final) return undefined;
        cell = text.slice(at, end);
        // A title such as `"Heroes" (live)` was never quoted as a cell, and is kept as it is.
        if (quoted && cell.split(quote).length % 2 === 0) return 'unclosed';
        if (backslashEscapes && cell.includes('\\')) cell = cell.replace(escapes, resolve);
        if (quotedText) cell = bareValue(cell);
        at = end;
      }
      if (cells.push(cell) > maxCells && spansLines) return 'unclosed';
      cellEnds.push(at);
      if (text[at] === separator) continue;
      const end = afterLineEnd(text, at, final);
      return end < 0 ? undefined : { cells, cellEnds, end, quotedCells };
    }
  };
}

export function quoteOf({ singleQuotes }: CsvDialect): string {
  return singleQuotes ? "'" : '"';
}

/** R writes 100000 as `1e+05` because that is shorter, and keeps 15 digits. */
const shortenedNumber = /^-?\d(?:[.,]\d+)?e\+(?:0\d|1[0-4])$/;

/** What a cell without quotes means where text has them. */
export function bareValue(cell: string): string {
  if (cell === 'NA') return '';
  return shortenedNumber.test(cell) ? String(Number(cell.replace(',', '.'))) : cell;
}

const blankCell = /^[\t-\r \x1a]*$/;

/** The number of cells, not counting blank ones at the end. */
export function filledWidth(cells: readonly string[]): number {
  let width = cells.length;
  while (width > 0 && blankCell.test(cells[width - 1]!)) width--;
  return width;
}
