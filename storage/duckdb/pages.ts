import { type Sql, sql } from '../sql.js';
import type { Duck } from './engine.js';

const rowsInAPage = 20_000;

/** A query's rows in its order, where they may be too many to hold as objects. No page is empty. */
export async function* inPagesOf<Row extends object>(duck: Duck, query: Sql): AsyncIterable<Row[]> {
  // The query may have a column named `rowid`, which would hide DuckDB's own.
  const table = await duck.table(sql`select *, row_number() over () - 1 as "#" from (${query})`);
  for (let first = 0; ; first += rowsInAPage) {
    const page = await duck.rows<Row>(
      sql`select * exclude ("#") from ${table} where "#" >= ${first} and "#" < ${first + rowsInAPage} order by "#"`,
    );
    if (page.length === 0) return;
    yield page;
  }
}
