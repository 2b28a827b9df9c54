import { join } from 'node:path';
import type { BatchSettings } from '../settings/settings.js';
import { later, parquetFiles } from '../storage/duckdb/statement.js';
import type { FileStore } from '../storage/files/contract.js';
import { localPath, openStore } from '../storage/files/file-store.js';
import { pruneFolders } from '../storage/files/folder-store.js';
import { sweepScratch, withScratch } from '../storage/files/scratch.js';
import { inParallel } from '../storage/in-parallel.js';
import { PermanentError } from '../storage/permanent-error.js';
import type { Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import type { Batch } from './batch.js';
import { removeUnlistedParts } from './parts/sweep.js';
import { partsFolder } from './parts/write.js';
import type { Site } from './site.js';
import { once, type Step } from './step.js';
import { type Store, withStore } from './store.js';
import { putWork, type WorkFile, workFolder } from './work-file.js';

/** A step that works on what is stored. */
export function onceWithStore<Result>(
  site: Site,
  step: Step,
  work: (store: Store, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return once(site, step, (tx, batch) => withBatchStore(site, tx, batch, (store) => work(store, batch)));
}

export function withBatchStore<Result>(
  site: Site,
  tx: Transaction,
  { settings }: Batch,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  return withStore(site, tx, { settings, signal: currentAttempt().signal }, work);
}

/** Keeps a query's rows for a later step, on any worker. Gives nothing if there are none. */
export function saveWork({ archive, duck }: Store, batch: number, query: Sql): Promise<WorkFile | undefined> {
  return withScratch(archive, `batch-${batch}`, async (scratch) => {
    const path = join(scratch, 'rows');
    const rows = await duck.run(sql`copy (${query}) to ${path} (format parquet, write_bloom_filter false)`);
    return rows > 0 ? putWork(archive, batch, path) : undefined;
  });
}

export function workPath({ archive, duck }: Store, file: WorkFile): Promise<string> {
  return checked(archive, file).then(() => localPath(archive, file, duck.newPath()));
}

export function readWork(store: Store, files: readonly WorkFile[]): Sql {
  return later(async () => parquetFiles(await inParallel(files, 4, (file) => workPath(store, file))));
}

async function checked(archive: FileStore, { key, size }: WorkFile): Promise<void> {
  if ((await archive.stat(key))?.size === size) return;
  throw new PermanentError(`The work file ${key} is lost, perhaps to a power cut. A retry does without it.`);
}

/** Removes all that a batch needs only while it runs. */
export async function clearWork(site: Site, tx: Transaction, settings: BatchSettings, batch: number): Promise<void> {
  const archive = await openStore(settings.archive, settings.s3);
  await inParallel(await archive.list(workFolder(batch)), archive.concurrency, async ({ key }) => {
    await archive.remove(key);
    await pruneFolders(archive, key);
  });
  await removeUnlistedParts(site, tx, settings, partsFolder(`batch-${batch}`));
  for (const place of [settings.archive, settings.exports, settings.lake]) {
    await sweepScratch(await openStore(place, settings.s3), `batch-${batch}.`);
  }
  await tx.run(sql`delete from slices where batch_id = ${batch}`);
}
