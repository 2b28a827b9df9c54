import { parseAmount, readPercent } from '../amounts.js';
import type { Shape } from '../contract.js';
import { fieldsNamed } from '../field-names.js';
import type { CsvDialect } from '../layout.js';
import type { Window } from '../survey/windows.js';
import { textDecoder } from '../text/charsets.js';
import { timeFormatOf } from '../times/times.js';
import { readFlag, readNumber } from '../values.js';
import type { CsvGuess, SampleRow } from './dialects.js';
import { likelyGuesses } from './dialects.js';
import { filledWidth, type Row, rowSplitter } from './rows.js';

const sampleRows = 100;
const maxCells = 1000;
export const maxTitleRows = 30;
const decodeCell = textDecoder('mixed');

/** `known` is what need not be guessed. With a separator, it is the whole dialect. */
export function bestGuess(
  head: Window,
  from: number,
  candidates: readonly string[],
  shape: Shape,
  known: Partial<CsvDialect>,
): CsvGuess {
  const read = (dialect: Partial<CsvDialect>) =>
    readSample(head, from, { separator: ',', quotes: true, backslashEscapes: false, ...dialect }, shape);
  if (known.separator === ' ' && head.text.includes('[')) {
    const [asLog, plain] = [read({ brackets: true, quotedEscapes: true, ...known }), read(known)];
    // A declaration may list the halves of a bracketed time as two columns.
    const hasAllColumns = ({ header, rows }: CsvGuess): boolean =>
      rows[0]?.cells.length === (header?.cells ?? shape.columns)?.length;
    return hasAllColumns(plain) && !hasAllColumns(asLog) ? plain : asLog;
  }
  if (known.separator) return read(known);
  const guesses = candidates.flatMap((separator) =>
    likelyGuesses(head.text, shape.mysqlExport === true, (dialect) => read({ separator, ...dialect, ...known })),
  );
  const score = ({ header, fit, rows }: CsvGuess): number =>
    (header ? fieldsNamed(shape, header.cells).size * 2 : 0) + fit + plainFirstCells(rows) / 100;
  return guesses.reduce((best, guess) => (score(guess) > score(best) ? guess : best));
}

/** `S1;A1;0,5` fits two fields at the comma too. The first cell is an id, so the mark that ends it is the separator. */
function plainFirstCells(rows: readonly Row[]): number {
  return rows.filter(({ cells }) => !/[,;\t|]/.test(cells[0]!)).length / (rows.length || 1);
}

function readSample(head: Window, from: number, dialect: CsvDialect, shape: Shape): CsvGuess {
  const split = rowSplitter(dialect, maxCells);
  const all: SampleRow[] = [];
  let unclosed = 0;
  for (let at = from; at < head.text.length && all.length + unclosed < sampleRows; ) {
    const row = split(head, at, head.text.length);
    if (row === undefined) break;
    if (row === 'unclosed') {
      unclosed++;
      at += head.text.slice(at).search(/[\r\n]|$/) + 1;
      continue;
    }
    while (dialect.ragged && row.cells.length < maxCells) row.cells.push('');
    if (filledWidth(row.cells) > 0) all.push({ ...row, start: at });
    at = row.end;
  }
  const headerIndex = findHeader(all, shape);
  const header = all[headerIndex];
  const rows = all.slice(headerIndex + 1);
  const width = header && filledWidth(header.cells);
  const fitting = rows.filter(({ cells }) =>
    width ? cells.length >= width && filledWidth(cells) <= width : hasWidthOf(shape, cells),
  );
  return {
    dialect,
    titles: all.slice(0, Math.max(0, headerIndex)),
    header,
    rows,
    fit: fitting.length / (rows.length + unclosed || 1),
  };
}

function findHeader(rows: readonly Row[], shape: Shape): number {
  const typed = shape.fields.slice(0, shape.minFields).some(({ kind }) => kind !== 'text');
  let recordLike = 0;
  for (const [index, { cells }] of rows.slice(0, maxTitleRows).entries()) {
    const named = fieldsNamed(shape, cells).size;
    const hasDigitCell = cells.some((cell) => /^[\d .:/-]*\d[\d .:/-]*$/.test(cell));
    if (named >= Math.min(2, shape.fields.filter(({ unused }) => !unused).length) && (named > 2 || !hasDigitCell))
      return index;
    // One known name among words is a header with a column misnamed, unless it is a title above the real one.
    const words = index === 0 && filledWidth(cells) > 1 && !cells.some((cell) => /\d/.test(cell));
    if (named === 1 && words && !rows.some((row) => fieldsNamed(shape, row.cells).size >= 2)) return index;
    // Records above a header, as in joined files, must not be dropped as titles.
    if (hasWidthOf(shape, cells) && (typed ? hasKindsOf(shape, cells) : hasIdsOnly(cells))) recordLike++;
    if (recordLike > 0) return -1;
  }
  return -1;
}

function hasIdsOnly(cells: readonly string[]): boolean {
  return filledWidth(cells) > 1 && /^\S*\d\S*$/.test(cells[0]!.trim());
}

export function hasWidthOf(shape: Shape, cells: readonly string[]): boolean {
  return (
    cells.length >= (shape.minFields ?? shape.fields.length) &&
    filledWidth(cells) <= (shape.columns ?? shape.fields).length
  );
}

/** Whether most of the times, numbers and flags are where the shape has them. */
export function hasKindsOf(shape: Shape, cells: readonly string[]): boolean {
  let balance = 0;
  let typedFields = 0;
  for (const [index, { kind, measure }] of shape.fields.entries()) {
    if (kind === 'text' || index >= Math.min(cells.length, (shape.columns ?? shape.fields).length)) continue;
    const cell = cells[index]!.trim();
    const blank = /^(?:NULL|NA|\\N|-)?$/.test(cell);
    if (!blank || index < (shape.minFields ?? shape.fields.length)) typedFields++;
    if (blank) continue;
    const readable =
      !Number.isNaN(readNumber(cell.replace(',', '.'))) ||
      (measure && (measure === 'money' ? parseAmount : readPercent)(decodeCell(cells[index]!).trim()) !== undefined) ||
      (kind === 'flag' && readFlag(cell) !== undefined) ||
      (kind === 'time' && (timeFormatOf(cell, 'day-first') ?? timeFormatOf(cell, 'month-first')) !== undefined);
    balance += readable ? 1 : -1;
  }
  return typedFields === 0 || balance > 0;
}
