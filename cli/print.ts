import { printable } from '../formats/output/terminal-text.js';
import type { Columns } from '../reports/report.js';
import { csvText } from '../reports/values.js';
import type { Format } from './options.js';
import { tableText } from './table.js';

export function print(line = ''): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** Progress, warnings and remarks go to stderr, so that stdout holds only data. */
export function tell(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export const warn = (text: string): void => tell(`Warning: ${text}`);

export function printJson(value: unknown): void {
  process.stdout.write(`${jsonText(value)}\n`);
}

function jsonText(value: unknown): string {
  // JSON leaves these control characters bare, and a terminal would obey them.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escaped);
}

export async function printRows(
  format: Format,
  columns: Columns,
  rows: readonly object[],
  table: { figure?: string; whenEmpty?: string } = {},
): Promise<void> {
  if (format === 'json') printJson(rows);
  else if (format === 'csv') process.stdout.write(printableCsv(columns, rows));
  else if (rows.length === 0) print(table.whenEmpty ?? 'No rows.');
  else process.stdout.write(await tableText(columns, rows, table.figure));
}

/** Like `printRows`, for more rows than one text can hold. No page may be empty. */
export async function printPages(
  format: Format,
  columns: Columns,
  pages: AsyncIterable<readonly object[]>,
  whenEmpty: string,
): Promise<void> {
  let isFirst = true;
  for await (const rows of pages) {
    if (format === 'json') process.stdout.write(`${isFirst ? '[' : ','}${jsonText(rows).slice(1, -2)}`);
    else if (format === 'csv' && !isFirst) process.stdout.write(printableCsv(columns, rows).replace(/.*\n/, ''));
    else await printRows(format, columns, rows);
    isFirst = false;
    // A slow reader would otherwise leave all the rows in memory, and one that has left needs no more.
    if (await new Promise((written) => process.stdout.write('', written))) return;
  }
  if (isFirst) await printRows(format, columns, [], { whenEmpty });
  else if (format === 'json') process.stdout.write('\n]\n');
}

function printableCsv(columns: Columns, rows: readonly object[]): string {
  return csvText(columns, rows).replace(/[^\P{Cc}\n\t]/gu, printable);
}

/** Prints one object: as it is for programs, as `lines` for people. */
export async function printRecord(
  format: Format,
  record: object,
  lines: Record<string, string | null | undefined>,
): Promise<void> {
  if (format === 'json') return printJson(record);
  if (format === 'csv')
    return printRows(format, Object.fromEntries(Object.keys(record).map((key) => [key, 'text'])), [record]);
  printLabelled(lines);
}

export function printLabelled(lines: Record<string, string | null | undefined>): void {
  const shown = Object.entries(lines).filter(([, text]) => text);
  const width = Math.max(...shown.map(([label]) => label.length));
  for (const [label, text] of shown) print(`${label.padEnd(width)}  ${text}`);
}
