import type { Duplex } from 'node:stream';
import type { PoolClient } from 'pg';
import type { Sql } from '../sql.js';
import { inline, type Transaction } from './database.js';

const copyData = 0x64;
const copyOutResponse = 0x48;
const headerBytes = 5;

/**
 * Runs a `COPY ... TO STDOUT`, hands the data to `write` as it arrives, and returns the row count.
 * Postgres sends a message for each row, and the libraries make an object of each, which costs as much as Postgres
 * spends on the row. So the socket is read here until the first other message, and then handed back to the driver.
 */
export function copyOut(tx: Transaction, statement: Sql, write: (data: Buffer) => void): Promise<number> {
  return tx.withClient((client) => readSocket(client, inline(statement), write));
}

async function readSocket(client: PoolClient, statement: string, write: (data: Buffer) => void): Promise<number> {
  const socket = (client as unknown as { connection: { stream: Duplex } }).connection.stream;
  const [driver] = socket.listeners('data') as ((chunk: Buffer) => void)[];
  if (!driver) throw new Error('The Postgres connection is closed.');
  let unfinished: Buffer = Buffer.alloc(0);
  let failure: unknown;

  function onData(chunk: Buffer): void {
    const bytes = unfinished.length > 0 ? Buffer.concat([unfinished, chunk]) : chunk;
    let [at, kept] = [0, 0];
    let handBack = false;
    while (at + headerBytes <= bytes.length) {
      const type = bytes[at];
      handBack = type !== copyData && type !== copyOutResponse;
      const end = at + 1 + bytes.readInt32BE(at + 1);
      if (handBack || end > bytes.length) break;
      if (type === copyData) {
        bytes.copyWithin(kept, at + headerBytes, end);
        kept += end - at - headerBytes;
      }
      at = end;
    }
    unfinished = bytes.subarray(at);
    try {
      if (kept > 0) write(bytes.subarray(0, kept));
    } catch (error) {
      failure = error;
      socket.destroy();
    }
    if (!handBack || !driver) return;
    socket.off('data', onData).on('data', driver);
    driver(unfinished);
  }

  // After a round trip the socket is between messages, and so is the driver's parser.
  await client.query('set local client_min_messages = error');
  socket.off('data', driver).on('data', onData);
  const result = await client.query(statement).catch((error) => Promise.reject(failure ?? error));
  if (failure) throw failure;
  return result.rowCount ?? 0;
}
