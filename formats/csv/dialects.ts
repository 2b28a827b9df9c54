import type { CsvDialect } from '../layout.js';
import type { Row } from './rows.js';

export const hiveSeparator = '\x01';

/** What workbooks and Parquet files are copied as: with line breaks escaped, a line is a row. */
export const tableDialect: CsvDialect = { separator: '\t', quotes: false, backslashEscapes: true };

/** A backslash that MySQL would not have written. */
export const strayBackslash = /(?<!\\)(?:\\\\)*\\(?![\\0nrtNZ"'\t\r\n]|$)/;

const singleQuotedRow = /^'[^'\r\n]*'(?: *[,;\t|] *(?:'(?:[^'\r\n]|'')*'|[\d.-]*|NULL))+$/;
const rValue = /^(?:NA|NaN|TRUE|FALSE|-?Inf|[-+\d.,e: ]*)$/;

export interface SampleRow extends Row {
  readonly start: number;
}

/** The first rows as one dialect splits them. */
export interface CsvGuess {
  readonly dialect: CsvDialect;
  readonly titles: readonly SampleRow[];
  readonly header: SampleRow | undefined;
  readonly rows: readonly SampleRow[];
  /** The share of rows that have a possible number of cells. */
  readonly fit: number;
}

type Read = (dialect: Partial<CsvDialect>) => CsvGuess;

/** The ways of quoting that are worth trying for one separator, the likeliest first, as it wins a tie. */
export function likelyGuesses(text: string, mysqlExport: boolean, read: Read): CsvGuess[] {
  const standard = read({});
  const { separator } = standard.dialect;
  if (separator === hiveSeparator) return [read({ quotes: false })];
  const first = standard.header ?? standard.rows[0];
  if (first && singleQuotedRow.test(text.slice(first.start, first.end).trim())) return [read({ singleQuotes: true })];
  if (mysqlExport && text.includes('\n') && !quotesText(text, standard)) return mysqlGuesses(standard, read);
  return [separator === '\t' && isMysqlBatch(text, standard) ? read(tableDialect) : standard];
}

function mysqlGuesses(standard: CsvGuess, read: Read): CsvGuess[] {
  const { dialect, header, rows } = standard;
  const escaped = (quotes: boolean) => read({ quotes, backslashEscapes: true });
  const enclosed = rows.filter((row) => row.quotedCells > 0).length * 2 > rows.length;
  const hasMysqlNull = rows.some((row) => row.cells.includes('\\N'));
  // Workbench writes a header, quotes where needed, and leaves backslashes alone.
  if (header && dialect.separator !== '\t' && !hasMysqlNull) return [standard, escaped(true)];
  const escapesSeparator = rows.some(
    (row) => row.quotedCells === 0 && row.cells.slice(0, -1).some((cell) => cell.endsWith('\\')),
  );
  const quotes = enclosed || (dialect.separator !== '\t' && !escapesSeparator);
  return [escaped(quotes), escaped(!quotes), standard];
}

/** In any feed: MySQL's nulls, and none of the CRLF, needed quotes or stray backslashes of another writer. */
function isMysqlBatch(text: string, { header, rows }: CsvGuess): boolean {
  if (!new RegExp(`\\t${header ? 'NULL' : '\\\\N'}[\\t\\n]`).test(text)) return false;
  if (/^[^\n]*\r|\r\n/.test(text) || strayBackslash.test(text)) return false;
  const neededQuotes = rows.some(({ cells, quotedCells }) => quotedCells > 0 && /[\t\n]/.test(cells.join('')));
  const hasBareText = /(?:^|[\t\n])(?!NULL[\t\n])[A-Za-z]/.test(text.slice(header?.end ?? 0));
  return !neededQuotes && !/(?:^|\t)"[^\t\n]*""/m.test(text) && (hasBareText || !text.includes('"'));
}

/** Whether R wrote it: names and text are quoted, and there are row names, a bare `NA` or a shortened number. */
export function quotesText(text: string, { header, rows }: CsvGuess): boolean {
  if (!header || header.quotedCells < header.cells.length) return false;
  const bare = rows.flatMap(({ start, cellEnds }) =>
    cellEnds
      .map((end, at) => text.slice(at === 0 ? start : cellEnds[at - 1]! + 1, end))
      .filter((cell) => !cell.startsWith('"')),
  );
  // A quote that R escaped with a backslash splits a cell wrongly here.
  const hasBareText = bare.some((cell) => !rValue.test(cell) && !cell.includes('"'));
  const hasRowNames = header.cells[0] === '' || rows[0]?.cells.length === header.cells.length + 1;
  return !hasBareText && (hasRowNames || bare.some((cell) => cell === 'NA' || cell.includes('e+')));
}
