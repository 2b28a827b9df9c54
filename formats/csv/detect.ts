import { RefusedFile, type Shape } from '../contract.js';
import type { Detection, Question } from '../detect.js';
import { fieldFinder, fieldsNamed, isOwnName, otherFeedRefusal, refuseOtherFeed } from '../field-names.js';
import type { CsvDialect } from '../layout.js';
import { countLinesInText } from '../lines.js';
import { timeFormatOf } from '../times.js';
import { readFlag, readNumber } from '../values.js';
import type { Window } from '../windows.js';
import { filledWidth, type Row, rowSplitter } from './rows.js';

const separators = [',', '\t', ';', '|'];
const sampleRows = 100;
const maxTitleRows = 30;
/** Fewer bad rows than this are rejects. More, with no good one, are a file in the wrong place. */
const rowsToRefuse = 5;

interface SampleRow extends Row {
  readonly start: number;
}

/** The first rows as one dialect splits them. */
interface Reading {
  readonly dialect: CsvDialect;
  readonly header: SampleRow | undefined;
  readonly rows: readonly SampleRow[];
  /** The share of rows that have a possible number of cells. */
  readonly fit: number;
}

export function detectCsv(head: Window, from: number, { shape, otherShapes }: Question): Detection {
  const hint = /^\s*"?sep=([\t -~])"?[,;\t|]*(?:\r\n?|\n|$)/i.exec(head.text.slice(from, from + 200));
  const bodyStart = from + (hint?.[0].length ?? 0);
  const candidates = hint ? [hint[1]!] : separators.filter((mark) => mark === ',' || head.text.includes(mark));
  const readAs = (wanted: Shape) => bestReading(head, bodyStart, candidates, wanted);
  const reading = readAs(shape);
  const { dialect, header } = reading;

  if (!header) {
    refuseMisfit(reading, shape, otherShapes, readAs);
    const columns = [...shape.fields.keys()];
    const minColumns = shape.minFields ?? columns.length;
    return { syntax: { format: 'csv', ...dialect, columns, minColumns }, start: bodyStart, warnings: [] };
  }

  const names = header.cells.slice(0, filledWidth(header.cells));
  refuseOtherFeed(names, shape, otherShapes);
  const columns = mapColumns(names, shape);
  const headerLine = 1 + countLinesInText(head.text, 0, header.start);
  return {
    syntax: { format: 'csv', ...dialect, columns, minColumns: neededColumns(columns, shape), headerLine },
    start: header.end,
    warnings: misspeltColumnWarnings(columns, shape),
  };
}

function bestReading(head: Window, from: number, candidates: readonly string[], shape: Shape): Reading {
  const readings = candidates.flatMap((separator) => {
    const read = (quotes: boolean, backslashEscapes: boolean) =>
      readSample(head, from, { separator, quotes, backslashEscapes }, shape);
    const standard = read(true, false);
    return shape.mysqlExport && head.text.includes('\n') ? mysqlReadings(standard, read) : [standard];
  });
  const score = ({ header, fit, rows }: Reading): number =>
    (header ? fieldsNamed(shape, header.cells).size * 2 : 0) + fit + evenness(rows) / 100;
  return readings.reduce((best, reading) => (score(reading) > score(best) ? reading : best));
}

/** The likeliest first, as it wins a tie. */
function mysqlReadings(standard: Reading, read: (quotes: boolean, escapes: boolean) => Reading): Reading[] {
  const { dialect, header, rows } = standard;
  const enclosed = rows.filter((row) => row.quotedCells > 0).length * 2 > rows.length;
  const hasMysqlNull = rows.some((row) => row.cells.includes('\\N'));
  // Workbench writes a header, quotes where needed, and leaves backslashes alone.
  if (header && dialect.separator !== '\t' && !hasMysqlNull) return [standard, read(true, true)];
  const quotes = enclosed || (dialect.separator !== '\t' && !hasMysqlNull);
  return [read(quotes, true), read(!quotes, true), standard];
}

/** Tells a separator from a mark that only some values hold. */
function evenness(rows: readonly Row[]): number {
  const width = rows.at(-1)?.cells.length ?? 0;
  return width < 2 ? 0 : rows.filter((row) => row.cells.length === width).length / rows.length;
}

function readSample(head: Window, from: number, dialect: CsvDialect, shape: Shape): Reading {
  const split = rowSplitter(dialect);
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
  return { dialect, header, rows, fit: fitting.length / (rows.length + unclosed || 1) };
}

function findHeader(rows: readonly Row[], shape: Shape): number {
  const typed = shape.fields.slice(0, shape.minFields).some(({ kind }) => kind !== 'text');
  let recordLike = 0;
  for (const [index, { cells }] of rows.slice(0, maxTitleRows).entries()) {
    const named = fieldsNamed(shape, cells).size;
    const hasDigitCell = cells.some((cell) => /^[\d .:/-]*\d[\d .:/-]*$/.test(cell));
    if (named >= 2 && (named > 2 || !hasDigitCell)) return index;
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

function hasWidthOf(shape: Shape, cells: readonly string[]): boolean {
  return cells.length >= (shape.minFields ?? shape.fields.length) && filledWidth(cells) <= shape.fields.length;
}

/** Whether most of the times, numbers and flags are where the shape has them. */
function hasKindsOf(shape: Shape, cells: readonly string[]): boolean {
  let balance = 0;
  let typedFields = 0;
  for (const [index, { kind }] of shape.fields.entries()) {
    if (kind === 'text' || index >= cells.length) continue;
    typedFields++;
    const cell = cells[index]!.trim();
    if (/^(?:NULL|\\N|-)?$/.test(cell)) continue;
    const readable =
      !Number.isNaN(readNumber(cell.replace(',', '.'))) ||
      (kind === 'flag' && readFlag(cell) !== undefined) ||
      (kind === 'time' && (timeFormatOf(cell, 'day-first') ?? timeFormatOf(cell, 'month-first')) !== undefined);
    balance += readable ? 1 : -1;
  }
  return typedFields === 0 || balance > 0;
}

function refuseMisfit(own: Reading, shape: Shape, otherShapes: readonly Shape[], readAs: (shape: Shape) => Reading) {
  if (own.rows.length === 0) return;
  const suits = (wanted: Shape, { cells }: Row) => hasWidthOf(wanted, cells) && hasKindsOf(wanted, cells);
  const first = own.rows[0]!;
  if (!first.cells.some((cell) => /\d/.test(cell))) refuseOtherFeed(first.cells, shape, otherShapes);
  const suiting = own.rows.filter((row) => suits(shape, row)).length;
  if (suiting * 10 > own.rows.length) return;

  const others = otherShapes.map((other) => ({ other, ...readAs(other) }));
  for (const { header } of others) if (header) refuseOtherFeed(header.cells, shape, otherShapes);
  if (own.rows.length < (own.fit > 0 ? rowsToRefuse : 2)) return;
  const likely = others.filter(({ other, rows }) => rows.filter((row) => suits(other, row)).length > rows.length * 0.8);
  if (likely.length > 0) {
    throw otherFeedRefusal(
      likely.map(({ other }) => other),
      shape,
    );
  }
  if (own.fit === 0 && own.rows.length >= rowsToRefuse) {
    const found = own.rows.at(-1)!.cells.length;
    throw new RefusedFile(
      `The file has no header and ${found} ${found === 1 ? 'field' : 'fields'} a row, but ${shape.name} has ${shape.fields.length}; add a header that names the columns.`,
    );
  }
}

function mapColumns(names: readonly string[], shape: Shape): number[] {
  const columns = names.map(fieldFinder(shape));
  for (const [field, { name, required }] of shape.fields.entries()) {
    const claiming = [...columns.keys()].filter((column) => columns[column] === field);
    const exact = claiming.filter((column) => isOwnName(shape, field, names[column]!));
    const chosen = exact.length > 0 ? exact : claiming;
    if (chosen.length > 1) throw new RefusedFile(`The header has ${chosen.length} columns for ${name}; keep one.`);
    if (chosen.length === 0 && required) {
      throw new RefusedFile(`The header has no ${name} column, which ${shape.name} needs.`);
    }
    for (const column of claiming) if (column !== chosen[0]) columns[column] = -1;
  }
  return columns;
}

/** A row may stop before the shape's optional fields, if they come last. */
function neededColumns(columns: readonly number[], shape: Shape): number {
  return columns.findLastIndex((field) => field < (shape.minFields ?? shape.fields.length)) + 1 || 1;
}

function misspeltColumnWarnings(columns: readonly number[], shape: Shape): string[] {
  const absent = shape.fields.slice(0, shape.minFields).filter((field, at) => !field.personal && !columns.includes(at));
  if (absent.length === 0 || !columns.includes(-1)) return [];
  const names = absent.map(({ name }) => name).join(', ');
  return [`The header has columns that are not read, and none for ${names}, which will be blank.`];
}
