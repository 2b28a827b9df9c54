import type { Resources } from '../ledger/resources.js';
import { readStore } from '../ledger/store.js';
import { inSandbox, isNumeric } from '../reports/custom/sandbox.js';
import { queryTables } from '../reports/custom/tables.js';
import type { Columns } from '../reports/report.js';
import { inPagesOf } from '../storage/duckdb/pages.js';
import { joinSql, sql } from '../storage/sql.js';

type Row = Record<string, unknown>;

export function listTables(resources: Resources): Promise<{ table: string; column: string; type: string }[]> {
  return readStore(resources, (store) =>
    store.duck.rows(sql`
      ${joinSql(
        queryTables.map(
          ({ name, empty }) =>
            sql`select ${name} as "table", column_name as "column", lower(column_type) as type from (describe ${empty(store)})`,
        ),
        ' union all ',
      )}`),
  );
}

/** Runs a user's query, and hands its rows over a page at a time. */
export function streamQuery<Result>(
  resources: Resources,
  query: string,
  take: (columns: Columns, pages: AsyncIterable<Row[]>) => Promise<Result>,
): Promise<Result> {
  return readStore(resources, (outer) =>
    inSandbox(outer, query, { settings: resources.settings }, async ({ store, columns, rows, cover }) => {
      await cover();
      const types = Object.entries(columns).map(([name, type]) => [name, isNumeric(type) ? 'number' : 'text']);
      return take(Object.fromEntries(types), inPagesOf(store.duck, rows));
    }),
  );
}

export function runQuery(resources: Resources, query: string): Promise<{ columns: Columns; rows: Row[] }> {
  return streamQuery(resources, query, async (columns, pages) => {
    const rows: Row[] = [];
    for await (const page of pages) rows.push(...page);
    return { columns, rows };
  });
}
