import { csvLine } from '../formats/output/csv-output.js';
import { readableSeconds, readableTime, withSeparators } from '../formats/output/readable.js';
import type { Columns, ValueType } from './report.js';

export function readableValue(value: unknown, type: ValueType): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return readableTime(value);
  if (Array.isArray(value)) return value.join(', ');
  if (type === 'seconds') return readableSeconds(Number(value));
  if (type === 'ratio') return `${Number(value).toFixed(2)}×`;
  if (type === 'decimal') return withSeparators(Number(value).toFixed(2));
  if (type === 'percent') return `${Number(value).toFixed(2)}%`;
  return type === 'count' || type === 'money' ? withSeparators(value as number | string) : String(value);
}

export function csvText(columns: Columns, rows: readonly object[]): string {
  const names = Object.keys(columns);
  const plain = (value: unknown): string | number | null => {
    if (value === null || value === undefined || typeof value === 'number') return value ?? null;
    return value instanceof Date ? value.toISOString() : Array.isArray(value) ? value.join(' ') : String(value);
  };
  const isNumber = names.map((name) => columns[name] !== 'text');
  const lines = rows.map((row) =>
    csvLine(
      names.map((name) => plain((row as Record<string, unknown>)[name])),
      isNumber,
    ),
  );
  return csvLine(names) + lines.join('');
}
