import { hash } from 'node:crypto';
import type { Store } from '../ledger/store.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { textOf } from '../storage/duckdb/statement.js';
import type { Sql } from '../storage/sql.js';

const mostAnswers = 300;
const mostRowsOfOne = 1000;
const keptMs = 10 * 60_000;

/**
 * Makes a store repeat its answers to recent queries. A query's text names the files that it reads, and those never
 * change, so an answer can't be out of date. A table's name says nothing of its rows, so making one ends the repeating.
 */
export function recentAnswers(): (store: Store) => Store {
  const answers = new Map<string, unknown[]>();

  async function answer<Row>(duck: Duck, statement: Sql): Promise<Row[]> {
    const key = hash('sha256', await textOf(statement));
    const known = answers.get(key);
    if (known) return structuredClone(known) as Row[];
    const rows = await duck.rows<Row>(statement);
    if (rows.length > mostRowsOfOne) return rows;
    answers.set(key, structuredClone(rows));
    const [oldest] = answers.keys();
    if (answers.size > mostAnswers) answers.delete(oldest as string);
    setTimeout(() => answers.delete(key), keptMs).unref();
    return rows;
  }

  return (store) => {
    const { duck } = store;
    let hasTables = false;
    const writing =
      <Result>(send: (statement: Sql) => Result) =>
      (statement: Sql): Result => {
        hasTables = true;
        return send(statement);
      };
    const rows: Duck['rows'] = (statement) => (hasTables ? duck.rows(statement) : answer(duck, statement));
    return { ...store, duck: { ...duck, rows, run: writing(duck.run), table: writing(duck.table) } };
  };
}
