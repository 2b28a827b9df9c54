import { closeSync, createReadStream, openSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { from } from 'pg-copy-streams';
import { columnList, identifier, joinSql, type Sql, sql } from '../sql.js';
import { copyOut } from './copy-out.js';
import { inline, type Transaction } from './database.js';

const binaryHeader: Buffer = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const binaryTrailer = Buffer.from([0xff, 0xff]);

/** Streams rows that `BinaryRows` encoded into a table, and returns how many Postgres stored. */
export async function copyIn(
  tx: Transaction,
  table: Sql,
  columns: readonly string[],
  rows: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<number> {
  async function* framed(): AsyncIterable<Buffer> {
    yield binaryHeader;
    for await (const chunk of rows) if (chunk.length > 0) yield chunk;
    yield binaryTrailer;
  }
  const statement = sql`copy ${table} (${columnList(columns)}) from stdin (format binary)`;
  return copyFrom(tx, statement, () => Readable.from(framed(), { highWaterMark: 2 }));
}

export function copyFromCsv(tx: Transaction, table: Sql, path: string): Promise<number> {
  return copyFrom(tx, sql`copy ${table} from stdin (format csv)`, () => createReadStream(path));
}

function copyFrom(tx: Transaction, statement: Sql, open: () => Readable): Promise<number> {
  return tx.withClient(async (client) => {
    const stream = client.query(from(inline(statement)));
    await pipeline(open(), stream);
    return stream.rowCount;
  });
}

/** Hands over a query's rows for a `BinaryRecord` to read, and returns how many there were. */
export function copyToBinary(tx: Transaction, query: Sql, write: (data: Buffer) => void): Promise<number> {
  let headerLeft = binaryHeader.length;
  return copyOut(tx, sql`copy (${query}) to stdout (format binary)`, (data) => {
    write(data.subarray(headerLeft));
    headerLeft = Math.max(0, headerLeft - data.length);
  });
}

/** Writes a query's rows to a CSV file with a header, and returns how many there were. */
export async function copyToCsv(tx: Transaction, query: Sql, path: string): Promise<number> {
  const file = openSync(path, 'w');
  try {
    return await copyOut(tx, sql`copy (${query}) to stdout (format csv, header)`, (data) => writeFileSync(file, data));
  } finally {
    closeSync(file);
  }
}

/**
 * Text columns that a spreadsheet will not run: an apostrophe goes before = + - @ tab and CR.
 * One also goes before an apostrophe, so that dropping the first always gives the original back.
 */
export function spreadsheetSafe(...names: string[]): Sql {
  return joinSql(
    names
      .map((name) => identifier(name))
      .map(
        (name) =>
          sql`case when ascii(${name}) in (9, 13, 39, 43, 45, 61, 64) then '''' || ${name} else ${name} end as ${name}`,
      ),
  );
}
