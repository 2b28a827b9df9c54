import { join } from 'node:path';
import type { BatchSettings } from '../settings/settings.js';
import type { FileStore } from '../storage/files/contract.js';
import { openStore } from '../storage/files/file-store.js';
import { pruneFolders } from '../storage/files/folder-store.js';
import { withScratch } from '../storage/files/scratch.js';
import { inParallel } from '../storage/in-parallel.js';
import { copyToCsv } from '../storage/postgres/copy.js';
import type { Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

/** The exports or the lake, as one step writes to them. */
export interface Output {
  readonly store: FileStore;
  newPath(): string;
  put(key: string, path: string): Promise<void>;
  remove(key: string): Promise<void>;
  keysIn(folders: readonly string[]): Promise<string[]>;
  removeOthers(keys: readonly string[], wanted: { has(key: string): boolean }): Promise<void>;
  /** `write` fills a local file and returns its number of rows. With none, the key is removed instead. */
  putRows(key: string, write: (path: string) => Promise<number>): Promise<void>;
  /** The same for the rows of a Postgres query. */
  putCsv(key: string, query: Sql): Promise<void>;
}

const fenceMs = 200;

export async function withOutput<Result>(
  tx: Transaction,
  settings: BatchSettings & { owner: string },
  place: 'exports' | 'lake',
  work: (output: Output) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(settings[place], settings.s3);
  let paths = 0;
  let fenced = { at: 0, alive: Promise.resolve(0) };
  // An attempt that was replaced has lost its connection, and must not overwrite what its successors wrote.
  const fence = (): Promise<unknown> => {
    if (Date.now() - fenced.at >= fenceMs) fenced = { at: Date.now(), alive: tx.run(sql`select`) };
    return fenced.alive;
  };
  return withScratch(store, settings.owner, (scratch) => {
    const output: Output = {
      store,
      newPath: () => join(scratch, String(++paths)),
      put: (key, path) => fence().then(() => store.put(key, path)),
      async remove(key) {
        await fence();
        await store.remove(key);
        await pruneFolders(store, key);
      },
      async keysIn(folders) {
        return (await inParallel(folders, store.concurrency, (folder) => store.list(folder)))
          .flat()
          .map(({ key }) => key);
      },
      async removeOthers(keys, wanted) {
        await inParallel(
          keys.filter((key) => !wanted.has(key)),
          store.concurrency,
          output.remove,
        );
      },
      async putRows(key, write) {
        const path = output.newPath();
        await ((await write(path)) > 0 ? output.put(key, path) : output.remove(key));
      },
      putCsv: (key, query) => output.putRows(key, (path) => copyToCsv(tx, query, path)),
    };
    return work(output);
  });
}
