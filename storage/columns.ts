import { identifier, joinSql, raw, type Sql, sql } from './sql.js';

/** Postgres and DuckDB know these by the same names. */
export type ColumnType = 'text' | 'bigint' | 'integer' | 'smallint' | 'boolean' | 'date' | 'double precision';

export type ColumnTypes = Readonly<Record<string, ColumnType>>;

/** A date is a count of days since 1970-01-01. */
export type Cell = string | number | boolean | null;

/** Each column by name, cast to its type. */
export function typedColumns(columns: ColumnTypes, value: (name: string) => Sql = identifier): Sql {
  return joinSql(
    Object.entries(columns).map(([name, type]) => sql`${value(name)}::${raw(type)} as ${identifier(name)}`),
  );
}

export function noRows(columns: ColumnTypes): Sql {
  return sql`(select ${typedColumns(columns, () => sql`null`)} where false)`;
}
