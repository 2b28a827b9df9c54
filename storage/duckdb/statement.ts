import { type ColumnTypes, noRows, typedColumns } from '../columns.js';
import { columnList, joinSql, render, type Sql, sql } from '../sql.js';

class Pending {
  text: Promise<string> | undefined;
  constructor(readonly make: () => Promise<Sql>) {}
}

/** A piece of a DuckDB statement that takes work to make, such as a list of files. It is made once, when first run. */
export function later(make: () => Promise<Sql>): Sql {
  return sql`${new Pending(make)}`;
}

/** Values are written as literals, so that the planner can skip files and row groups by them. */
export async function textOf(statement: Sql): Promise<string> {
  const made = new Map<unknown, string>();
  const pending: Pending[] = [];
  render(statement, (value) => String(value instanceof Pending && pending.push(value)));
  for (const piece of pending) {
    piece.text ??= piece.make().then(textOf);
    made.set(piece, await piece.text);
  }
  return render(statement, (value) => made.get(value) ?? literal(value));
}

function literal(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value === 'boolean') return String(value);
  if (typeof value === 'bigint' || Number.isFinite(value)) return (value as number) < 0 ? `(${value})` : String(value);
  if (typeof value !== 'string' || value.includes('\0')) throw new TypeError('DuckDB has no literal for this value.');
  return `'${value.replaceAll("'", "''")}'`;
}

export function isIn(column: Sql, values: readonly unknown[]): Sql {
  return values.length === 0 ? sql`false` : sql`${column} in (${joinSql(values.map((value) => sql`${value}`))})`;
}

/** DuckDB would take these characters of a path for a pattern. */
export function exactPath(path: string): string {
  return path.replace(/[*?[]/g, '[$&]');
}

/** Has a column `filename` too, which `*` leaves out. With `mixed`, the files need not have the same columns. */
export function parquetFiles(paths: readonly string[], { mixed = false } = {}): Sql {
  return sql`read_parquet(${paths.map(exactPath)}, hive_partitioning = false, union_by_name = ${mixed})`;
}

/** Rows of several queries, by the names of their columns. Exactly these columns come out, null where a query lacks one. */
export function unionAs(columns: ColumnTypes, queries: readonly Sql[]): Sql {
  const all = [noRows(columns), ...queries.map((query) => sql`(${query})`)];
  return sql`(select ${typedColumns(columns)} from (${joinSql(all, ' union all by name ')}))`;
}

/** The rows that one side has and the other lacks. It needs one hash table, where `except` both ways needs two. */
export function inOneOnly(first: Sql, second: Sql): Sql {
  return sql`(
    select * exclude (in_first) from (select *, true as in_first from ${first} union all select *, false from ${second})
    group by all having min(in_first) = max(in_first))`;
}

/** A table of a few rows. */
export function valuesTable(columns: ColumnTypes, rows: readonly object[]): Sql {
  if (rows.length === 0) return noRows(columns);
  const names = Object.keys(columns);
  const tuples = rows.map(
    (row) => sql`(${joinSql(names.map((name) => sql`${(row as Record<string, unknown>)[name]}`))})`,
  );
  return sql`(select ${typedColumns(columns)} from (values ${joinSql(tuples)}) given (${columnList(names)}))`;
}
