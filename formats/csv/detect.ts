import { RefusedFile, type Shape } from '../contract.js';
import { fieldFinder, isOwnName, otherFeedRefusal, refuseOtherFeed } from '../field-names.js';
import type { Detection, Question } from '../survey/detect.js';
import type { Window } from '../survey/windows.js';
import { countLinesInText } from '../text/lines.js';
import { filledWidth, type Row } from './rows.js';
import { bestReading, hasKindsOf, hasWidthOf, type Reading } from './sample.js';

const separators = [',', '\t', ';', '|'];
/** Fewer bad rows than this are rejects. More, with no good one, are a file in the wrong place. */
const rowsToRefuse = 5;

export function detectCsv(head: Window, from: number, { shape, otherShapes }: Question): Detection {
  const hint = /^\s*"?sep=([\t ,;|:^~#])"?[,;\t|]*(?:\r\n?|\n|$)/i.exec(head.text.slice(from, from + 200));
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
    warnings: [...titleWarnings(reading, shape), ...misspeltColumnWarnings(columns, shape)],
  };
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

function titleWarnings({ titles }: Reading, shape: Shape): string[] {
  const count = titles.filter(
    ({ cells }) => hasWidthOf(shape, cells) && filledWidth(cells) >= (shape.minFields ?? shape.fields.length),
  ).length;
  return count > 0
    ? [`${count === 1 ? 'A row' : `${count} rows`} above the header, as wide as a record, counted as a title.`]
    : [];
}

function misspeltColumnWarnings(columns: readonly number[], shape: Shape): string[] {
  const absent = shape.fields.slice(0, shape.minFields).filter((field, at) => !field.personal && !columns.includes(at));
  if (absent.length === 0 || !columns.includes(-1)) return [];
  const names = absent.map(({ name }) => name).join(', ');
  return [`The header has columns that are not read, and none for ${names}, which will be blank.`];
}
