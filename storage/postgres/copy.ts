import { closeSync, createReadStream, openSync, writeFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { from, to } from 'pg-copy-streams';
import { identifier, joinSql, type Sql, sql } from '../sql.js';
import { inline, type Transaction } from './database.js';

const flushBytes = 256 * 1024;

export function copyFromCsv(tx: Transaction, table: Sql, path: string): Promise<number> {
  return tx.withClient(async (client) => {
    const stream = client.query(from(inline(sql`copy ${table} from stdin (format csv)`)));
    await pipeline(createReadStream(path, { highWaterMark: flushBytes }), stream);
    return stream.rowCount;
  });
}

/** Writes a query's rows to a CSV file with a header, and returns how many there were. */
export function copyToCsv(tx: Transaction, query: Sql, path: string): Promise<number> {
  return tx.withClient(async (client) => {
    const file = openSync(path, 'w');
    try {
      const stream = client.query(to(inline(sql`copy (${query}) to stdout (format csv, header)`)));
      // The stream can end before the driver has read the count.
      const ready = new Promise((handleReadyForQuery, reject) =>
        Object.assign(stream, { handleReadyForQuery }).once('error', reject),
      );
      ready.catch(() => {});
      for await (const chunk of stream) writeFileSync(file, chunk);
      await ready;
      return stream.rowCount;
    } finally {
      closeSync(file);
    }
  });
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
