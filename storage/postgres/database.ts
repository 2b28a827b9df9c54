import pg from 'pg';
import { oneAtATime } from '../in-parallel.js';
import { raw, render, type Sql, sql } from '../sql.js';

export interface Queryable {
  rows<Row = Record<string, unknown>>(statement: Sql): Promise<Row[]>;
  /** Returns the number of rows written. */
  run(statement: Sql): Promise<number>;
}

export interface Transaction extends Queryable {
  /** Lends the connection, for a COPY. `work` must not use the transaction otherwise. */
  withClient<Result>(work: (client: pg.PoolClient) => Promise<Result>): Promise<Result>;
}

export interface TransactionOptions {
  /** One snapshot for all statements, and no writes. */
  readOnly?: boolean;
  timeoutMs?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface Database extends Queryable {
  transaction<Result>(work: (tx: Transaction) => Promise<Result>, options?: TransactionOptions): Promise<Result>;
  /** Transactions that are still open are rolled back. */
  close(): Promise<void>;
}

// Set per transaction, not per session, so that they hold behind a pooler in transaction mode.
// Big tables are freshly loaded and have few indexes: a nested loop or a compiled plan is always a misestimate there.
const transactionSettings = `
  set local search_path = spinmill; set local timezone = 'UTC'; set local datestyle = 'ISO';
  set local work_mem = '192MB'; set local jit = off; set local enable_nestloop = off; set local enable_mergejoin = off;
  set local default_statistics_target = 10`;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.DATE, (text) => text);
types.setTypeParser(pg.types.builtins.INT8, (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text));

export function openDatabase(url: string, maxConnections = 2): Database {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'spinmill',
    max: maxConnections,
    idleTimeoutMillis: 5000,
    keepAlive: true,
    types,
    Client: ImpatientClient,
  });
  // A lost connection fails the query that is using it. Unhandled, it would also end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));

  const open = new Set<() => void>();

  const transaction: Database['transaction'] = async (work, { readOnly, timeoutMs, signal } = {}) => {
    const client = await pool.connect();
    const hangUp = (): void => void (client as unknown as pg.Client).end();
    signal?.addEventListener('abort', hangUp);
    open.add(hangUp);
    try {
      signal?.throwIfAborted();
      const mode = readOnly ? 'isolation level repeatable read, read only' : 'isolation level read committed';
      const timeout = timeoutMs ? `; set local statement_timeout = ${Math.ceil(timeoutMs)}` : '';
      await client.query(`begin ${mode}; ${transactionSettings}${timeout}`);
      const result = await work(transactionOn(client));
      await client.query('commit');
      client.release();
      return result;
    } catch (error) {
      // Closing rolls back, and also gets rid of a client that is stuck inside a failed COPY.
      client.release(true);
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener('abort', hangUp);
      open.delete(hangUp);
    }
  };

  return {
    transaction,
    rows: (statement) => transaction((tx) => tx.rows(statement)),
    run: (statement) => transaction((tx) => tx.run(statement)),
    close() {
      for (const hangUp of open) hangUp();
      return pool.end();
    },
  };
}

/** The pool's own time-out would also cut short an ordinary wait for a free client. */
class ImpatientClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super({ ...config, connectionTimeoutMillis: 10_000 });
  }
}

function transactionOn(client: pg.PoolClient): Transaction {
  // A connection takes one statement at a time, and tasks that run side by side may share a transaction.
  const inTurn = oneAtATime();
  const withClient: Transaction['withClient'] = (work) => inTurn(() => work(client));
  const send = (statement: Sql): Promise<pg.QueryResult> => {
    const values: unknown[] = [];
    const text = render(statement, (value) => `$${values.push(value)}`);
    return withClient(() => client.query(text, values));
  };
  return {
    withClient,
    rows: async (statement) => (await send(statement)).rows,
    run: async (statement) => (await send(statement)).rowCount ?? 0,
  };
}

/** For statements that always give a row, such as an aggregate. */
export async function one<Row>(db: Queryable, statement: Sql): Promise<Row> {
  const [row] = await db.rows<Row>(statement);
  if (row === undefined) throw new Error('A query that must give a row gave none.');
  return row;
}

/** The first column of every row. */
export async function column<Value>(db: Queryable, statement: Sql): Promise<Value[]> {
  return (await db.rows<Record<string, Value>>(statement)).map((row) => Object.values(row)[0] as Value);
}

export async function lockUntilCommit(tx: Transaction, name: string): Promise<void> {
  await tx.run(sql`select pg_advisory_xact_lock(hashtextextended(${`spinmill ${name}`}, 0))`);
}

/** Writes values as escaped literals, for statements that take no parameters: COPY and DDL. */
export function inline(statement: Sql): string {
  const arrayItem = (item: unknown): string => `"${String(item).replace(/["\\]/g, '\\$&')}"`;
  return render(statement, (value) => {
    if (value === null || value === undefined) return 'null';
    return pg.escapeLiteral(Array.isArray(value) ? `{${value.map(arrayItem).join(',')}}` : String(value));
  });
}

/** Postgres refuses NUL and lone surrogates in text and in JSON. */
export function storable(text: string): string {
  return text.replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

export function json(value: unknown): Sql {
  const text = JSON.stringify(value ?? null, (_key, item) => (typeof item === 'string' ? storable(item) : item));
  return sql`${text}::jsonb`;
}

/** Reads a result that may not fit in memory, a page at a time. */
export async function* inPages<Row>(tx: Transaction, query: Sql, pageRows: number): AsyncIterable<Row[]> {
  await tx.run(sql`declare pages no scroll cursor for ${query}`);
  for (;;) {
    const page = await tx.rows<Row>(raw(`fetch ${pageRows} from pages`));
    if (page.length === 0) break;
    yield page;
  }
  await tx.run(sql`close pages`);
}
