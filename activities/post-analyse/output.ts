import { join } from 'node:path';
import type { Batch } from '../../ledger/batch.js';
import { type FileStore, openStore } from '../../storage/files/file-store.js';
import { pruneFolders } from '../../storage/files/folder-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { copyToCsv } from '../../storage/postgres/copy.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

/** The exports or the lake, as one step writes to them. */
export interface Output {
  readonly store: FileStore;
  readonly scratch: string;
  newPath(): string;
  put(key: string, path: string): Promise<void>;
  remove(key: string): Promise<void>;
  /** Writes a query's rows as CSV, or removes the file if there are none. */
  putCsv(key: string, query: Sql): Promise<void>;
}

const fenceMs = 200;

export async function withOutput<Result>(
  tx: Transaction,
  batch: Batch,
  place: 'exports' | 'lake',
  work: (output: Output) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(batch.settings[place], batch.settings.s3);
  let paths = 0;
  let fenced = { at: 0, alive: Promise.resolve(0) };
  // An attempt that was replaced has lost its connection, and must not overwrite what its successors wrote.
  const fence = (): Promise<unknown> => {
    if (Date.now() - fenced.at >= fenceMs) fenced = { at: Date.now(), alive: tx.run(sql`select`) };
    return fenced.alive;
  };
  return withScratch(store, `batch-${batch.id}`, (scratch) => {
    const output: Output = {
      store,
      scratch,
      newPath: () => join(scratch, String(++paths)),
      put: (key, path) => fence().then(() => store.put(key, path)),
      async remove(key) {
        await fence();
        await store.remove(key);
        await pruneFolders(store, key);
      },
      async putCsv(key, query) {
        const path = output.newPath();
        await ((await copyToCsv(tx, query, path)) > 0 ? output.put(key, path) : output.remove(key));
      },
    };
    return work(output);
  });
}
