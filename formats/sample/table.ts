import { filledWidth, rowSplitter } from '../csv/rows.js';
import type { CsvDialect } from '../layout.js';
import type { Window } from '../survey/windows.js';
import { timeFormatOf } from '../times/times.js';
import { readNumber } from '../values.js';
import { mostSampledRecords, type RecordSet } from './record-set.js';

const separators = [',', '\t', ';', '|', '\x01'];

/** Splits rows by the separator that makes most of them equally wide. A first row of words alone is the header. */
export function tableRecords(head: Window, known?: CsvDialect): RecordSet {
  const logged = known ? undefined : extendedLog(head);
  if (logged) return logged;
  const dialects = known
    ? [known]
    : separators.map((separator) => ({ separator, quotes: true, backslashEscapes: false }));
  const readings = dialects.map((dialect) => {
    const all = rowsOf(head, dialect);
    const widths = all.map(({ length }) => length).sort((a, b) => a - b);
    const width = widths[widths.length >> 1] ?? 0;
    // Narrower rows at the top are titles.
    const rows = all.slice(all.findIndex(({ length }) => length >= width));
    return { rows, score: width > 1 ? widths.filter((other) => other === width).length + width / 1000 : 0 };
  });
  const { rows } = readings.reduce((best, reading) => (reading.score > best.score ? reading : best));
  const first = rows[0]?.map((cell) => cell.trim()) ?? [];
  const isValue = (cell: string): boolean => readNumber(cell) >= 0 || timeFormatOf(cell, 'day-first') !== undefined;
  const hasHeader = !first.some(isValue) && first.some((cell) => /^\D+$/.test(cell)) && !first.slice(1).includes('');
  const names = hasHeader ? first : first.map((_, column) => `column_${column + 1}`);
  const records = rows.slice(Number(hasHeader));
  const values = names.map((name, column) => [name, records.map((row) => row[column]?.trim() ?? '')] as const);
  return { columns: hasHeader ? undefined : names, values: new Map(values.filter(([name]) => name !== '')) };
}

/** The W3C's format, which CloudFront and IIS write: a comment names the columns. */
function extendedLog({ text, final }: Window): RecordSet | undefined {
  const [comments, fields] = /^(?:#.*\r?\n){0,20}?#Fields: (.*)\r?\n/.exec(text) ?? [];
  if (!comments || !fields) return undefined;
  const separator = text.includes('\t', comments.length) ? '\t' : ' ';
  const rows = rowsOf(
    { text: text.slice(comments.length), final },
    { separator, quotes: false, backslashEscapes: false },
  );
  const columns = fields.trim().split(/\s+/);
  const values = columns.map((name, at) => [name, rows.map((row) => (row[at] ?? '').replace(/^-$/, ''))] as const);
  return { csv: { separator, comments: '#' }, columns, values: new Map(values) };
}

function rowsOf(head: Window, dialect: CsvDialect): string[][] {
  const split = rowSplitter(dialect);
  const rows: string[][] = [];
  for (let at = 0; at < head.text.length && rows.length < mostSampledRecords; ) {
    const row = split(head, at, head.text.length);
    if (row === undefined || row === 'unclosed') break;
    if (filledWidth(row.cells) > 0) rows.push(row.cells.map((cell) => (cell === '\\N' ? '' : cell)));
    at = row.end;
  }
  return rows;
}
