import { hidesOtherText } from '../contract.js';
import type { CsvDialect, CsvSyntax } from '../layout.js';
import { printable } from '../output/terminal-text.js';
import type { Content } from '../survey/content.js';
import type { Question } from '../survey/question.js';
import { byteWindows, escapePattern, matchAt } from '../survey/windows.js';
import { textDecoder } from '../text/charsets.js';
import { countLinesInBytes, countLinesInText } from '../text/lines.js';
import { strayBackslash, tableDialect } from './dialects.js';
import { rowSplitter } from './rows.js';

/** A value that could be read either way. */
interface Ambiguity {
  readonly line: number;
  readonly column: number;
  readonly value: string;
}

const windowBytes = 64 * 1024;
const longestRow = 64 * 1024;
const notNull = /\\(?!N)/g;
const literalText = '[^"]*(?:""[^"]*)*';
const escapedText = '[^"\\\\]*(?:\\\\[^][^"\\\\]*)*';

/** For a file that has backslashes: the dialect to read it in instead, or a warning if it could be read both ways. */
export async function settleBackslashes(
  content: Content,
  syntax: CsvSyntax,
  { shape, options, dialect: known }: Question,
): Promise<{ dialect?: Partial<CsvDialect>; warnings?: string[] }> {
  const { separator, quotes, singleQuotes, backslashEscapes, columns } = syntax;
  if (known) return {};
  if (options.backslashes === 'literal') {
    return backslashEscapes ? { dialect: { separator, quotes, backslashEscapes: false } } : {};
  }
  if (backslashEscapes || !quotes || singleQuotes) return {};
  const { beforeQuote, ambiguity } = await findBackslashes(content, syntax);
  // Spark's way only if rows show it that are not CSV otherwise, so a sound file is never read another way.
  const misfits = beforeQuote ? await countMisfits(content, separator, literalText) : 0;
  const escapes = misfits > 0 && (await countMisfits(content, separator, escapedText)) < misfits;
  if (escapes || options.backslashes === 'escapes') {
    return { dialect: escapes || separator !== '\t' ? { separator, quotedEscapes: true } : tableDialect };
  }
  const field = ambiguity && shape.fields[columns[ambiguity.column] ?? -1];
  if (!ambiguity || !field) return {};
  const example = hidesOtherText(shape) ? '' : ` "${printable(textDecoder('mixed')(ambiguity.value).slice(0, 60))}"`;
  return {
    warnings: [
      `${field.name}${example} on line ${ambiguity.line} has a backslash that may be an escape, and was kept; input.backslashes settles it.`,
    ],
  };
}

/** The rows whose quotes are out of place, if quoted text is what the pattern says. */
async function countMisfits({ source, start, end }: Content, separator: string, quoted: string): Promise<number> {
  const mark = escapePattern(separator);
  const cell = `(?:"${quoted}"|[^"\\r\\n${mark}]*)`;
  const row = new RegExp(`(?:\\xef\\xbb\\xbf)?${cell}(?:${mark}${cell})*[\\r\\n]+`, 'y');
  let misfits = 0;
  for await (const window of byteWindows(source, start, end, end, windowBytes)) {
    const text = window.bytes.toString('latin1') + (window.final ? '\n' : '');
    let at = 0;
    while (at < text.length - (window.final ? 0 : longestRow)) {
      if (matchAt(row, text, at)) at = row.lastIndex;
      else [misfits, at] = [misfits + 1, text.indexOf('\n', at) + 1 || text.length];
    }
    window.consumed = Math.min(at, window.bytes.length);
  }
  return misfits;
}

/** Spark doubles a backslash between quotes, and MySQL anywhere. One that is not doubled there ends all doubt. */
async function findBackslashes(
  { source, start, end }: Content,
  syntax: CsvSyntax,
): Promise<{ beforeQuote: boolean; ambiguity: Ambiguity | undefined }> {
  const isTabbed = syntax.separator === '\t';
  const split = rowSplitter(syntax);
  let beforeQuote = false;
  let unescaped = false;
  let ambiguity: Ambiguity | undefined;
  let line = 1;

  function judge(text: string, from: number, to: number): void {
    const row = split({ text: text.slice(from, to), final: true }, 0, longestRow);
    if (typeof row !== 'object') return;
    for (const [column, value] of row.cells.entries()) {
      if (!isTabbed && text[from + (row.cellEnds[column - 1] ?? -1) + 1] !== '"') continue;
      unescaped ||= strayBackslash.test(value);
      if (ambiguity || (syntax.columns[column] ?? -1) < 0 || !(isTabbed ? /\\[\\nt]/ : /\\\\/).test(value)) continue;
      ambiguity = { line: line + countLinesInText(text, 0, from), column, value };
    }
  }

  for await (const window of byteWindows(source, start, end, end, windowBytes)) {
    const text = window.bytes.toString('latin1');
    const wholeLines = text.lastIndexOf('\n') + 1;
    window.consumed = window.final || text.length - wholeLines > longestRow ? text.length : wholeLines;
    beforeQuote ||= text.includes('\\"');
    for (let from = 0; !unescaped; ) {
      const at = matchAt(notNull, text, from)?.index ?? text.length;
      if (at >= window.consumed) break;
      from = text.indexOf('\n', at) + 1 || text.length;
      judge(text, text.lastIndexOf('\n', at) + 1, from);
    }
    if (unescaped && beforeQuote) break;
    line += countLinesInBytes(window.bytes, 0, window.consumed);
  }
  return { beforeQuote, ambiguity: unescaped ? undefined : ambiguity };
}
