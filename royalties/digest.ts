import type { Duck } from '../storage/duckdb/engine.js';
import { one } from '../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';

/** The same for the same rows in any order, and in any version of DuckDB. It starts with their number. */
export async function digestOf(duck: Duck, rows: Sql, columns: readonly string[]): Promise<string> {
  const text = joinSql(
    columns.map((name) => identifier(name)),
    ', chr(31), ',
  );
  const { digest } = await one<{ digest: string }>(
    duck,
    sql`select count(*) || ':' || coalesce(sum(('0x' || left(md5(concat(${text})), 15))::bigint), 0) as digest from ${rows}`,
  );
  return digest;
}
