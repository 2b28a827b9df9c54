import { UsageError } from '../settings/usage-error.js';
import type { Columns, Row, Value } from './report.js';

const mostColumns = 500;

/** A column for each value of a dimension, holding the figure. The other text columns say which row it goes in. */
export function crossTable(
  { columns, rows }: { columns: Columns; rows: readonly Row[] },
  dimension: string,
  figure: string,
): { columns: Columns; rows: Row[] } {
  const keys = Object.keys(columns).filter((name) => columns[name] === 'text' && name !== dimension);
  const values = [...new Set(rows.map((row) => row[dimension] ?? null))].sort(inByteOrder);
  if (values.length > mostColumns) {
    throw new UsageError(
      `--pivot ${dimension} would make ${values.length} columns, and the most is ${mostColumns}. Narrow the report, or use --by.`,
    );
  }
  const names = [...keys];
  const headings = new Map<Value, string>();
  for (const value of values) {
    let heading = String(value ?? '(none)');
    while (names.includes(heading)) heading = `${dimension} ${heading}`;
    headings.set(value, heading);
    names.push(heading);
  }

  const lines = new Map<string, Map<string, Value>>();
  for (const row of rows) {
    const key = JSON.stringify(keys.map((name) => row[name]));
    const line = lines.get(key) ?? new Map(keys.map((name) => [name, row[name] ?? null]));
    lines.set(key, line.set(headings.get(row[dimension] ?? null) as string, row[figure] ?? null));
  }
  const types = Object.fromEntries(names.map((name) => [name, keys.includes(name) ? 'text' : columns[figure]]));
  return {
    // A plain object would list a name such as "12" before all others.
    columns: new Proxy(types as Columns, { ownKeys: () => names }),
    rows: [...lines.values()].map((line) => Object.fromEntries(names.map((name) => [name, line.get(name) ?? null]))),
  };
}

function inByteOrder(a: Value, b: Value): number {
  if (a === null || b === null) return a === null ? 1 : -1;
  return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
}
