import { rm } from 'node:fs/promises';
import { type ColumnTypes, noRows } from '../columns.js';
import { copyFromCsv, copyToCsv } from '../postgres/copy.js';
import type { Transaction } from '../postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../sql.js';
import type { Duck } from './engine.js';
import { exactPath, later } from './statement.js';

/** The rows of a Postgres query, for DuckDB to read. The query gives these columns, in this order. */
export function fromPostgres(tx: Transaction, duck: Duck, query: Sql, columns: ColumnTypes): Sql {
  return later(async () => {
    const path = duck.newPath();
    if ((await copyToCsv(tx, query, path)) === 0) return noRows(columns);
    const types = Object.entries(columns).map(([name, type]) => sql`${name}: ${type}`);
    return sql`(
      from read_csv(
        ${exactPath(path)}, auto_detect = false, header = true, delim = ',', quote = '"', escape = '"', new_line = '\\n',
        allow_quoted_nulls = false, hive_partitioning = false, max_line_size = 8000000, buffer_size = 8000000,
        columns = {${joinSql(types)}}))`;
  });
}

/** Adds these columns of a DuckDB query to a Postgres table, and returns the number of rows. */
export async function intoPostgres(
  tx: Transaction,
  duck: Duck,
  { table, columns, rows }: { table: Sql; columns: readonly string[]; rows: Sql },
): Promise<number> {
  const path = duck.newPath();
  const count = await duck.run(
    sql`copy (select ${columnList(columns)} from (${rows})) to ${path} (format csv, header false)`,
  );
  if (count > 0) await copyFromCsv(tx, sql`${table} (${columnList(columns)})`, path);
  await rm(path);
  return count;
}

/** The same into a new table that lasts until the transaction ends. */
export async function intoTemporary(
  tx: Transaction,
  duck: Duck,
  { columns, rows }: { columns: ColumnTypes; rows: Sql },
): Promise<Sql> {
  const table = identifier(`arriving_${crypto.randomUUID().slice(0, 8)}`);
  await tx.run(sql`create temp table ${table} on commit drop as ${noRows(columns)}`);
  // Compressing long texts that are read once would cost more than all the rest.
  const texts = Object.keys(columns).filter((name) => columns[name] === 'text');
  if (texts.length > 0)
    await tx.run(
      sql`alter table ${table} ${joinSql(texts.map((name) => sql`alter ${identifier(name)} set storage external`))}`,
    );
  await intoPostgres(tx, duck, { table, columns: Object.keys(columns), rows });
  return table;
}
