import { later } from '../storage/duckdb/statement.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

/**
 * For DuckDB: the last batch before the upgrade from 0.2.0, or 0. A newer rule leaves alone what came with that batch or
 * before, so that the upgrade moves no money.
 */
export function lastOfFormat2(db: Queryable): Sql {
  return later(async () => sql`${(await column<number>(db, sql`select last_batch from format_2`))[0]}`);
}
