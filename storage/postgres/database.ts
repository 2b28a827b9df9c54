import pg from 'pg';
import { oneAtATime } from '../in-parallel.js';
import { noteProgress } from '../progress.js';
import { raw, render, type Sql, sql } from '../sql.js';
import { readPostgresUrl } from './connection-url.js';
import { type Watched, watchForLoss } from './lost-connection.js';
import { openPool } from './pool.js';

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
  /** One snapshot for all statements. */
  snapshot?: boolean;
  timeoutMs?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface Database extends Queryable {
  transaction<Result>(work: (tx: Transaction) => Promise<Result>, options?: TransactionOptions): Promise<Result>;
  /** Transactions that are still open are rolled back. */
  close(): Promise<void>;
}

// Set per transaction, not per session, so that they hold behind a pooler in transaction mode.
// The keep-alives make the server drop the locks of a machine that has vanished after a minute, not two hours.
// Big tables are freshly loaded and have few indexes: a nested loop or a compiled plan is always a misestimate there.
const transactionSettings = `
  set local search_path = spinmill; set local timezone = 'UTC'; set local datestyle = 'ISO';
  set local work_mem = '192MB'; set local jit = off; set local enable_nestloop = off; set local enable_mergejoin = off;
  set local default_statistics_target = 10;
  set local tcp_keepalives_idle = 30; set local tcp_keepalives_interval = 10; set local tcp_keepalives_count = 3`;

// Behind a proxy, a killed client's connection can stay open for good, with its locks. A live one pings at each check.
const missedPings = 12;
// A command that only reads may be blocked by a pager, and holds up next to nothing.
const idleReaderMs = 24 * 3_600_000;

const ownBackend = 'select pg_backend_pid() as pid, extract(epoch from now())::text as began';

export function openDatabase(url: string, maxConnections = 2): Database {
  const target = readPostgresUrl(url);
  const pool = openPool(target, maxConnections);
  const open = new Set<() => void>();

  const transaction: Database['transaction'] = async (
    work,
    { readOnly, snapshot = readOnly, timeoutMs, signal } = {},
  ) => {
    const { client, route } = await pool.connect();
    const watched: Watched = { awaiting: 'answer' };
    const stopWatching = watchForLoss(client as unknown as pg.Client, route, target.silenceMs, watched);
    const hangUp = (): void => void (client as unknown as pg.Client).end();
    signal?.addEventListener('abort', hangUp);
    open.add(hangUp);
    try {
      signal?.throwIfAborted();
      const mode = `isolation level ${snapshot ? 'repeatable read' : 'read committed'}${readOnly ? ', read only' : ''}`;
      const timeout = timeoutMs ? `; set local statement_timeout = ${Math.ceil(timeoutMs)}` : '';
      const idleMs = readOnly ? idleReaderMs : Math.min(Math.ceil(missedPings * target.silenceMs), idleReaderMs);
      const limits = `set local idle_in_transaction_session_timeout = ${idleMs}${timeout}`;
      const begun = await client.query(`begin ${mode}; ${transactionSettings}; ${limits}; ${ownBackend}`);
      Object.assign(watched, { awaiting: undefined, backend: (begun as unknown as pg.QueryResult[]).at(-1)?.rows[0] });
      const tx = transactionOn(client, watched);
      const result = await work(tx);
      await tx.run(sql`commit`);
      client.release();
      return result;
    } catch (error) {
      // Closing rolls back, and also gets rid of a client that is stuck inside a failed COPY.
      client.release(true);
      throw signal?.aborted ? signal.reason : error;
    } finally {
      stopWatching();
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

function transactionOn(client: pg.PoolClient, watched: Watched): Transaction {
  // A connection takes one statement at a time, and tasks that run side by side may share a transaction.
  const inTurn = oneAtATime();
  const awaiting = <Result>(what: Watched['awaiting'], work: () => Promise<Result>): Promise<Result> =>
    inTurn(async () => {
      watched.awaiting = what;
      const result = await work().finally(() => {
        watched.awaiting = undefined;
      });
      if (what !== 'ping') noteProgress();
      return result;
    });
  // If it fails, so does the next statement.
  watched.ping = () => void awaiting('ping', () => client.query('select')).catch(() => {});
  const send = (statement: Sql): Promise<pg.QueryResult> => {
    const values: unknown[] = [];
    const text = render(statement, (value) => `$${values.push(value)}`);
    return awaiting('answer', () => client.query(text, values));
  };
  return {
    withClient: (work) => awaiting('copy', () => work(client)),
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

export async function hasRows(db: Queryable, table: Sql): Promise<boolean> {
  return (await db.rows(sql`select 1 from ${table} any_rows limit 1`)).length > 0;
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
