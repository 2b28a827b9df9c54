import type { Readable } from 'node:stream';
import { createConnection, escapeId } from 'mysql2';
import { PermanentError } from '../permanent-error.js';

export interface MysqlSource {
  /** Lower-case column names with their types. */
  columns: Map<string, string>;
  /** The later of the server's clock and its wall clock read as UTC. */
  nowMs: number;
  /** One query, streamed, with every value as text or null. */
  select(columns: readonly string[], where: string): AsyncIterable<(string | null)[]>;
  close(): void;
}

// Access denied to the database, the server, a table or a column; no such database or table.
const permanentErrors = [1044, 1045, 1142, 1143, 1049, 1146, 1698];

export function mysqlAddress(url: string): string {
  if (!URL.canParse(url) || !/^(mysql|mariadb):/.test(url)) {
    throw new PermanentError('MYSQL_URL must look like mysql://user:password@host:3306/database.');
  }
  const { host, pathname } = new URL(url);
  return host + pathname;
}

export async function openMysqlTable(url: string, table: string): Promise<MysqlSource> {
  const address = mysqlAddress(url);
  const explained = (error: Error & { errno?: number; code?: string }): Error => {
    const message = `MySQL at ${address}: ${error.message || error.code}`;
    return permanentErrors.includes(error.errno ?? 0) ? new PermanentError(message) : new Error(message);
  };
  const connection = createConnection({ uri: url, rowsAsArray: true, charset: 'utf8mb4', flags: ['-LOCAL_FILES'] });
  let stream: Readable | undefined;
  connection.on('error', (error) => stream?.destroy(error));
  const rows = async (statement: string): Promise<unknown[][]> =>
    (await connection.promise().query(statement))[0] as unknown[][];

  try {
    // The server would otherwise drop a reader that pauses for a slow disk.
    await rows('set session net_write_timeout = 3600');
    const described = await rows(`show columns from ${escapeId(table)}`);
    const columns = new Map(described.map(([name, type]) => [String(name).toLowerCase(), String(type)]));
    const [[now] = []] = await rows("select greatest(unix_timestamp(), timestampdiff(second, '1970-01-01', now()))");
    return {
      columns,
      nowMs: Number(now) * 1000,
      async *select(names, where) {
        const asText = (name: string): string =>
          `cast(${escapeId(name)}${columns.get(name)?.startsWith('bit') ? ' + 0' : ''} as char)`;
        stream = connection
          .query(`select ${names.map(asText).join(', ')} from ${escapeId(table)} where ${where}`)
          .stream({ highWaterMark: 1000 });
        try {
          yield* stream;
        } catch (error) {
          throw explained(error as Error);
        }
      },
      close: () => connection.destroy(),
    };
  } catch (error) {
    connection.destroy();
    throw explained(error as Error);
  }
}
