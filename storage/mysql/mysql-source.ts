import type { Readable } from 'node:stream';
import { type Connection, escapeId } from 'mysql2';
import { PermanentError } from '../permanent-error.js';
import { noteProgress } from '../progress.js';
import { connectToMysql, mysqlAddress } from './connection.js';

export interface MysqlSource {
  /** Lower-case column names with their types. */
  columns: Map<string, string>;
  /** The later of the server's clock and its wall clock read as UTC. */
  nowMs: number;
  /**
   * One query, streamed, with every value as text or null. A TIMESTAMP prints in the session's zone, so each column
   * in `instants` follows again, as Unix seconds.
   */
  select(columns: readonly string[], where: string, instants?: readonly string[]): AsyncIterable<(string | null)[]>;
  close(): void;
}

interface Patience {
  lockWaitSeconds: number;
  signal?: AbortSignal | undefined;
}

// Access denied to the database, the server, a table or a column; no such database or table; TLS is required.
const permanentErrors = [1044, 1045, 1142, 1143, 1049, 1146, 1698, 3159];
const lockTimeout = 1205;
const scanCheckMs = 30_000;

export async function openMysqlTable(url: string, table: string, patience: Patience): Promise<MysqlSource> {
  const { lockWaitSeconds, signal } = patience;
  const address = mysqlAddress(url);
  const explained = (error: Error & { errno?: number; code?: string }): Error => {
    if (error instanceof PermanentError) return error;
    // Not tried again, because a tick's batch waits for its pulls. The next pull catches up.
    if (error.errno === lockTimeout)
      return new PermanentError(`MySQL at ${address}: the table ${table} stayed locked for ${lockWaitSeconds}s.`);
    const message = `MySQL at ${address}: ${error.message || error.code}`;
    const permanent = permanentErrors.includes(error.errno ?? 0) || error.code === 'HANDSHAKE_NO_SSL_SUPPORT';
    return permanent ? new PermanentError(message) : new Error(message);
  };
  const connection = await connectToMysql(url).catch((error) => Promise.reject(explained(error)));
  let stream: Readable | undefined;
  connection.on('error', (error) => stream?.destroy(error));
  const close = (): void => {
    signal?.removeEventListener('abort', close);
    stream?.destroy();
    connection.destroy();
  };
  signal?.addEventListener('abort', close);

  try {
    // The server would otherwise drop a reader that pauses for a slow disk, and wait for a lock for a day or a year.
    await rowsOf(connection, `set session net_write_timeout = 3600, lock_wait_timeout = ${lockWaitSeconds}`);
    const described = await rowsOf(connection, `show columns from ${escapeId(table)}`);
    const columns = new Map(described.map(([name, type]) => [String(name).toLowerCase(), String(type)]));
    const clock = "select greatest(unix_timestamp(), timestampdiff(second, '1970-01-01', now()))";
    const [[now] = []] = await rowsOf(connection, clock);
    return {
      columns,
      nowMs: Number(now) * 1000,
      async *select(names, where, instants = []) {
        const values = [
          ...names.map((name) => `${escapeId(name)}${columns.get(name)?.startsWith('bit') ? ' + 0' : ''}`),
          ...instants.map((name) => `unix_timestamp(${escapeId(name)})`),
        ].map((value) => `cast(${value} as char)`);
        stream = connection
          .query(`select ${values.join(', ')} from ${escapeId(table)} where ${where}`)
          .stream({ highWaterMark: 1000 });
        const watching = setInterval(() => noteIfScanning(url, connection).catch(() => {}), scanCheckMs);
        try {
          yield* stream;
        } catch (error) {
          throw explained(error as Error);
        } finally {
          clearInterval(watching);
        }
      },
      close,
    };
  } catch (error) {
    close();
    throw explained(error as Error);
  }
}

async function rowsOf(connection: Connection, statement: string): Promise<unknown[][]> {
  return (await connection.promise().query(statement))[0] as unknown[][];
}

/** A scan of a large table may find no new row for a long time, and is progress all the same. */
async function noteIfScanning(url: string, { threadId }: Connection): Promise<void> {
  const connection = await connectToMysql(url);
  const scanning = await rowsOf(
    connection,
    `select 1 from information_schema.processlist
    where id = ${Number(threadId)} and command = 'Query' and state not regexp 'lock|net|client'`,
  ).finally(() => connection.destroy());
  if (scanning.length > 0) noteProgress();
}
