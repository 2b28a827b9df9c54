import { UsageError } from '../../settings/usage-error.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type QueryTable, queryTables } from './tables.js';

/** DuckDB's other table functions read files, or tell of them. */
const harmless = ['range', 'generate_series', 'unnest', 'repeat', 'repeat_row', 'json_each', 'json_tree'];

/** The line of a query that a position of DuckDB's is in. */
const lineAt = (query: string, position: number): number => query.slice(0, position).split('\n').length;

/** The tables that a query reads. Throws unless it is one SELECT that names no file. */
export async function tablesReadBy(duck: Duck, query: string): Promise<QueryTable[]> {
  if (query.includes('\0')) throw new UsageError("A query can't hold a NUL character.");
  const { tree } = await one<{ tree: string }>(duck, sql`select json_serialize_sql(${query})::text as tree`);
  const names = new Set<string>();
  const parsed = JSON.parse(tree, (_key, node) => {
    if (node?.type === 'TABLE_FUNCTION' && !harmless.includes(node.function.function_name))
      throw new UsageError(`A query can read only Spinmill's tables, and so can't use ${node.function.function_name}.`);
    if (node?.type !== 'BASE_TABLE') return node;
    // DuckDB would take such a name for a file's.
    if ([node.catalog_name, node.schema_name, node.table_name].join().includes('/'))
      throw new UsageError("A query can read only Spinmill's tables, and no file.");
    names.add(node.table_name.toLowerCase());
    return node;
  });
  if (parsed.error_type === 'parser')
    throw new UsageError(`Parser Error: ${parsed.error_message}, in line ${lineAt(query, Number(parsed.position))}`);
  if (parsed.error || parsed.statements.length !== 1)
    throw new UsageError(
      `The query must be one SELECT, since it may only read.${/\bpivot\b/i.test(query) ? ' A PIVOT must list its values, with IN.' : ''}`,
    );
  return queryTables.filter(({ name }) => names.has(name));
}
