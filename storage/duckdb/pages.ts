import { type Sql, sql } from '../sql.js';
import type { Duck } from './engine.js';

const rowsInAPage = 20_000;

/** A query's rows in its order, where they may be too many to hold as objects. No page is empty. */
export async function* inPagesOf<Row extends object>(duck: Duck, query: Sql): AsyncIterable<Row[]> {
  const table = await duck.table(query);
  for (let first = 0; ; first += rowsInAPage) {
    const page = await duck.rows<Row>(
      sql`from ${table} where rowid >= ${first} and rowid < ${first + rowsInAPage} order by rowid`,
    );
    if (page.length === 0) return;
    yield page;
  }
}
