import type { Limits } from '../contract.js';
import { cutOffCause, type Frame, type Framer, frameSpace, lineShortcut } from '../framing.js';
import type { CsvSyntax } from '../layout.js';
import { escapePattern, finder, matchAt, type Window } from '../survey/windows.js';
import { afterLineEnd } from '../text/lines.js';
import { filledWidth, quoteOf, type Row, rowSplitter } from './rows.js';

const byteOrderMark = /\xef\xbb\xbf/y;
const unescapedLineEnd = /[^\\\r]\r?\n/g;
const maxTrailingSeparators = 32;

export function csvFramer(syntax: CsvSyntax, limits: Limits, cutOff: boolean): Framer {
  const { separator, quotes, backslashEscapes, columns, minColumns } = syntax;
  const split = rowSplitter(syntax, columns.length + maxTrailingSeparators);
  const findLineEnd = finder(backslashEscapes ? '\n' : /[\r\n]/g);
  const quote = quoteOf(syntax);
  const simpleCell = `(?:${quote}[^${quote}\\\\\\r\\n]*${quote}|\\\\N|[^${quote}\\\\\\r\\n${escapePattern(separator)}]*)`;
  const simpleLine = new RegExp(`(?:${simpleCell}${escapePattern(separator)}){0,200}${simpleCell}\\r?\\n`, 'y');

  function afterLine(window: Window, from: number): number {
    return afterLineEnd(window.text, findLineEnd(window, from), window.final);
  }

  /** Two stray quotes can pair up across whole records, and would merge them into one without a trace. */
  function swallowsRecords(text: string, at: number, row: Row): boolean {
    if (row.quotedCells === 0) return false;
    if (row.cells.length < minColumns || filledWidth(row.cells) > columns.length) return true;
    const lines = text.slice(at, row.end).match(/[^\r\n]+/g) ?? [];
    const whole = lines.filter((line) => line.split(separator).length >= minColumns).length;
    // With few columns, a line of prose may well have as many commas as a record.
    return minColumns > 3 ? whole > 1 : whole > 2 && whole === lines.length;
  }

  function frameRow(window: Window, at: number): Frame | undefined {
    const row = split(window, at, at + limits.recordBytes);
    if (row === undefined) return undefined;
    const lineEnd = afterLine(window, at);
    if (row !== 'unclosed' && (row.end === lineEnd || !swallowsRecords(window.text, at, row))) {
      return { kind: 'record', end: row.end };
    }
    return lineEnd < 0 ? undefined : { kind: 'broken', end: lineEnd, cause: 'a quote is not closed' };
  }

  return {
    frame(window, at) {
      const { text, final } = window;
      const mark = frameSpace(byteOrderMark, window, at);
      if (mark !== null) return mark;
      if (matchAt(simpleLine, text, at)) return { kind: 'record', end: simpleLine.lastIndex };
      const frame = frameRow(window, at);
      const unfinished = cutOff && final && frame?.end === text.length && !/(?:^|[^\\])[\r\n]$/.test(text.slice(-2));
      return unfinished ? { kind: 'broken', end: text.length, cause: cutOffCause, cutOff: true } : frame;
    },
    resume(window, from) {
      if (!backslashEscapes) return afterLine(window, from);
      return matchAt(unescapedLineEnd, window.text, from) ? unescapedLineEnd.lastIndex : -1;
    },
    shortcut(bytes) {
      if (quotes && bytes.includes(quote)) return undefined;
      if (backslashEscapes && (bytes.includes('\\\n') || bytes.includes('\\\r'))) return undefined;
      return lineShortcut(bytes);
    },
  };
}
