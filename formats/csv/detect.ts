import { absentFieldWarnings, type FoundNames, refuseIncomplete, unknownHeaderRefusal } from '../absent-fields.js';
import { hidesOtherText, RefusedFile, type Shape } from '../contract.js';
import { fieldFinder, isOwnName, otherFeedRefusal, refuseOtherFeed, usualFields } from '../field-names.js';
import type { CsvDialect, CsvSyntax } from '../layout.js';
import type { Detection, Question } from '../survey/question.js';
import type { Window } from '../survey/windows.js';
import { textDecoder } from '../text/charsets.js';
import { countLinesInText } from '../text/lines.js';
import type { CsvGuess, SampleRow } from './dialects.js';
import { hiveSeparator, quotesText } from './dialects.js';
import { filledWidth, type Row } from './rows.js';
import { bestGuess, hasKindsOf, hasWidthOf } from './sample.js';
import { mayBeHeader, unknownHeader } from './unknown-header.js';

const separators = [',', '\t', ';', '|', hiveSeparator];
/** The header of R's `write.table`. */
const spacedNames = /^"[^"\r\n]*"(?: "[^"\r\n]*")+[\r\n]/;
/** Fewer bad rows than this are rejects. More, with no good one, are a file in the wrong place. */
const rowsToRefuse = 5;
const mostComments = 20;
const decodeName = textDecoder('mixed');

export function detectCsv(head: Window, from: number, question: Question): Detection {
  const { separator, comments: mark } = question.shape.csv ?? {};
  if (mark === undefined) return detectRows(head, from, question);
  const comments: string[] = [];
  let start = from;
  for (const [line] of head.text.slice(from).matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    // With a separator it is a header, or the record of an artist whose name starts so.
    if (!line.startsWith(mark) || (separator && separator !== ' ' && line.includes(separator))) break;
    comments.push(decodeName(line.trim()));
    start += line.length;
  }
  const detected = detectRows(head, start, question);
  return { ...detected, syntax: { ...(detected.syntax as CsvSyntax), comments: comments.slice(0, mostComments) } };
}

function detectRows(head: Window, from: number, question: Question): Detection {
  const { shape, otherShapes, options } = question;
  const { comments, ...declared } = shape.csv ?? {};
  const known = { ...declared, ...question.dialect };
  const hint = /^\s*"?sep=([\t ,;|:^~#])"?[,;\t|]*(?:\r\n?|\n|$)/i.exec(head.text.slice(from, from + 200));
  const start = from + (hint?.[0].length ?? 0);
  const candidates = hint ? [hint[1]!] : separators.filter((mark) => mark === ',' || head.text.includes(mark));
  if (!hint && spacedNames.test(head.text.slice(from))) candidates.push(' ');
  const readAs = (wanted: Shape) => bestGuess(head, start, candidates, positionalShape(wanted), known);
  const lineOf = (row: SampleRow) => 1 + countLinesInText(head.text, 0, row.start);
  const guess = readAs(shape);
  const header = question.namesFirst ? (guess.titles[0] ?? guess.header ?? guess.rows[0]) : guess.header;
  if (!header) return { ...withoutHeader(guess, question, readAs, lineOf), start };

  const byR = guess.dialect.quotes && quotesText(head.text, guess);
  const dialect: CsvDialect = byR && !options.literalIds ? { ...guess.dialect, quotedText: true } : guess.dialect;
  const names = header.cells.slice(0, headerWidth(header, guess));
  // `write.table` gives its row names no column name.
  if (byR && guess.rows[0]?.cells.length === names.length + 1 && guess.rows[0].cells.at(-1) !== '') names.unshift('');
  refuseOtherFeed(names, shape, otherShapes);
  const columns = mapColumns(names, shape);
  const found = foundNames(names.map(decodeName), columns);
  refuseIncomplete(shape, found, false);
  const minColumns = dialect.ragged ? 1 : neededColumns(columns, shape);
  return {
    syntax: { format: 'csv', ...dialect, columns, minColumns, headerLine: lineOf(header) },
    start: header.end,
    names: names.map(decodeName),
    warnings: [...titleWarnings(guess, positionalShape(shape)), ...absentFieldWarnings(shape, found)],
  };
}

/** Blank names at the end are trailing separators, unless most rows have values under them. */
function headerWidth({ cells }: Row, { rows }: CsvGuess): number {
  const widths = rows.map((row) => filledWidth(row.cells)).sort((a, b) => a - b);
  return Math.max(filledWidth(cells), Math.min(cells.length, widths[(widths.length - 1) >> 1] ?? 0));
}

/** The shape with a field for each of its `columns`, in their order. Other fields may follow, under a header. */
function positionalShape(shape: Shape): Shape {
  const columns = columnsOf(shape);
  if (!columns) return shape;
  const read = mapColumns(columns, shape);
  const placed = columns.map((name, at) => shape.fields[read[at]!] ?? { name, kind: 'text' as const, unused: true });
  const minFields = shape.minFields === undefined && !shape.ownFieldsOnly ? placed.length : neededColumns(read, shape);
  return {
    ...shape,
    columns,
    fields: [...placed, ...shape.fields.filter((field) => !placed.includes(field))],
    minFields,
  };
}

function columnsOf(shape: Shape): readonly string[] | undefined {
  const usual = usualFields(shape);
  return (
    shape.columns ?? (usual.length < shape.fields.length ? usual.map(({ name, path }) => path ?? name) : undefined)
  );
}

function withoutHeader(
  guess: CsvGuess,
  { shape, otherShapes, loadedBefore }: Question,
  readAs: (shape: Shape) => CsvGuess,
  lineOf: (row: SampleRow) => number,
): Omit<Detection, 'start'> {
  const { dialect, rows } = guess;
  const positional = positionalShape(shape);
  const unknown = loadedBefore ? undefined : unknownHeader(rows, positional);
  if (unknown) {
    const names = unknown.cells.slice(0, filledWidth(unknown.cells));
    refuseOtherFeed(names, shape, otherShapes);
    throw unknownHeaderRefusal(shape, lineOf(unknown), names.map(decodeName));
  }
  if (shape.columns?.length === 0 && rows.length > 0) {
    throw new RefusedFile(
      `The file has no header with the fields of ${shape.name}; list its columns in the source (see: spinmill sources suggest FILE).`,
    );
  }
  refuseMisfit(guess, positional, otherShapes, readAs);
  const columns = shape.columns ? mapColumns(shape.columns, shape) : [...usualFields(shape).keys()];
  if (shape.columns && rows.length > 0) refuseIncomplete(shape, foundNames(shape.columns, columns), false);
  const minColumns = dialect.ragged ? 1 : (positional.minFields ?? columns.length);
  const doubtful = !hidesOtherText(shape) && mayBeHeader(rows, positional);
  const names = positional.fields.slice(0, positional.minFields).map(({ name }) => name);
  return {
    syntax: { format: 'csv', ...dialect, columns, minColumns },
    warnings: doubtful
      ? [
          `Line ${lineOf(rows[0]!)} could be a header, but was read as a record; a header of ${names.join(', ')} settles it.`,
        ]
      : [],
  };
}

function foundNames(names: readonly string[], columns: readonly number[]): FoundNames {
  return { present: new Set(columns), unread: names.filter((_, column) => columns[column]! < 0) };
}

function refuseMisfit(own: CsvGuess, shape: Shape, otherShapes: readonly Shape[], readAs: (shape: Shape) => CsvGuess) {
  if (own.rows.length === 0) return;
  const suits = (wanted: Shape, { cells }: Row) => hasWidthOf(wanted, cells) && hasKindsOf(wanted, cells);
  const first = own.rows[0]!;
  if (!first.cells.some((cell) => /\d/.test(cell))) refuseOtherFeed(first.cells, shape, otherShapes);
  const suiting = own.rows.filter((row) => suits(shape, row)).length;
  if (suiting * 10 > own.rows.length) return;

  const others = otherShapes.map((other) => ({ other: positionalShape(other), ...readAs(other) }));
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
    const { cells } = own.rows.at(-1)!;
    const found = own.dialect.ragged ? filledWidth(cells) : cells.length;
    throw new RefusedFile(
      `The file has no header and ${found} ${found === 1 ? 'field' : 'fields'} a row, but ${shape.name} has ${(shape.columns ?? shape.fields).length}; add a header that names the columns.`,
    );
  }
}

function mapColumns(names: readonly string[], shape: Shape): number[] {
  const columns = names.map(fieldFinder(shape));
  for (const [field, { name }] of shape.fields.entries()) {
    const claiming = [...columns.keys()].filter((column) => columns[column] === field);
    const exact = claiming.filter((column) => isOwnName(shape, field, names[column]!));
    const chosen = exact.length > 0 ? exact : claiming;
    if (chosen.length > 1) throw new RefusedFile(`The header has ${chosen.length} columns for ${name}; keep one.`);
    for (const column of claiming) if (column !== chosen[0]) columns[column] = -1;
  }
  return columns;
}

/** A row may stop before the shape's optional fields, and before the columns that a declaration leaves out, if they come last. */
function neededColumns(columns: readonly number[], shape: Shape): number {
  const { fields, ownFieldsOnly, minFields = ownFieldsOnly ? fields.length : usualFields(shape).length } = shape;
  const isNeeded = (field: number): boolean =>
    field < 0 ? !ownFieldsOnly : field < minFields && !fields[field]?.further && !fields[field]?.namedOnly;
  return columns.findLastIndex(isNeeded) + 1 || 1;
}

function titleWarnings({ titles }: CsvGuess, shape: Shape): string[] {
  const count = titles.filter(
    ({ cells }) => hasWidthOf(shape, cells) && filledWidth(cells) >= (shape.minFields ?? shape.fields.length),
  ).length;
  return count > 0
    ? [`${count === 1 ? 'A row' : `${count} rows`} above the header, as wide as a record, counted as a title.`]
    : [];
}
