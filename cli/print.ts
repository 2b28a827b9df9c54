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

export function printJson(value: unknown): void {
  // JSON leaves these control characters bare, and a terminal would obey them.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(
    `${JSON.stringify(value, null, 2).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escaped)}\n`,
  );
}

export async function printRows(
  format: Format,
  columns: Columns,
  rows: readonly object[],
  table: { figure?: string; whenEmpty?: string } = {},
): Promise<void> {
  if (format === 'json') printJson(rows);
  else if (format === 'csv') process.stdout.write(csvText(columns, rows).replace(/[^\P{Cc}\n\t]/gu, printable));
  else if (rows.length === 0) print(table.whenEmpty ?? 'No rows.');
  else process.stdout.write(await tableText(columns, rows, table.figure));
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
