import { wordsOf } from '../absent-fields.js';
import type { Shape } from '../contract.js';
import type { SampleRow } from './dialects.js';
import { filledWidth } from './rows.js';
import { hasKindsOf, hasWidthOf, maxTitleRows } from './sample.js';

const columnWords = new Set(
  `id ids key code cd no number name title song songs track tracks artist artists performer user users listener customer
  member station stations channel geo country region territory notification campaign rate royalty start end from to date
  time timestamp`.split(/\s+/),
);
/** What Spark, R, DuckDB and Excel call columns that have no name. */
const numberedName = /^(?:_c|V|col(?:umn)? ?)(\d+)$/i;

/** The row that is a header although it has none of the shape's names, if there is one. */
export function unknownHeader(rows: readonly SampleRow[], shape: Shape): SampleRow | undefined {
  const width = filledWidth(rows.at(-1)?.cells ?? []);
  // Narrower rows above it are titles.
  const at = rows.slice(0, maxTitleRows).findIndex(({ cells }) => filledWidth(cells) >= Math.max(2, width));
  const header = rows[at];
  if (!header || rows.slice(0, at).some(({ cells }) => hasWidthOf(shape, cells) && /\d/.test(cells[0]!)))
    return undefined;
  const names = header.cells.slice(0, filledWidth(header.cells)).map((cell) => cell.trim());
  const numbers = names.map((name) => Number(numberedName.exec(name)?.[1]));
  if (numbers[0]! <= 1 && numbers.every((number, column) => number === numbers[0]! + column)) {
    // V1,V2 may as well be ids, unless the next row is of another kind.
    return rows[at + 1]?.cells.some((cell) => numberedName.test(cell)) ? undefined : header;
  }
  if (!names.every((name, column) => isName(name) || (column === 0 && name === ''))) return undefined;
  if (names.every(hasColumnWord)) return header;

  const below = rows.slice(at + 1);
  if (below.length === 0) return undefined;
  const typed = shape.fields.slice(0, shape.minFields).some(({ kind }) => kind !== 'text');
  if (typed || !hasWidthOf(shape, header.cells)) {
    const hasNumbers = below.every(({ cells }) => cells.some((cell) => /\d/.test(cell)));
    return hasNumbers && !(hasWidthOf(shape, header.cells) && hasKindsOf(shape, header.cells)) ? header : undefined;
  }
  const standsOut = (name: string, column: number) =>
    hasColumnWord(name) || (!isCode(name) && below.every(({ cells }) => isCode(cells[column] ?? '')));
  return names.every(standsOut) ? header : undefined;
}

/** Where all fields are text, a first row of words above a column of codes could be either. */
export function mayBeHeader([first, ...below]: readonly SampleRow[], shape: Shape): boolean {
  if (!first || below.length === 0 || shape.fields.slice(0, shape.minFields).some(({ kind }) => kind !== 'text'))
    return false;
  const names = first.cells.slice(0, filledWidth(first.cells));
  if (!names.every((name) => isName(name) && !isCode(name))) return false;
  return names.some((name, column) => hasColumnWord(name) || below.every(({ cells }) => isCode(cells[column] ?? '')));
}

function isName(cell: string): boolean {
  return /[A-Za-z\x80-\xff]/.test(cell) && !/\d|@|^(?:NULL|\\N)$/.test(cell);
}

function isCode(cell: string): boolean {
  return /\d|^[A-Z]{0,3}$/.test(cell.trim());
}

/** `ID` and `NO` are countries too. */
function hasColumnWord(name: string): boolean {
  return !/^[A-Z]{2}$/.test(name) && wordsOf(name).some((word) => columnWords.has(word));
}
