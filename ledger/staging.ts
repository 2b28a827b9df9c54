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
import type { Resources } from './resources.js';
import { putStaging, type StagingFile, stagingFolder } from './staging-file.js';
import { once, type Step } from './step.js';
import { type Store, withStore } from './store.js';

/** A step that works on what is stored. */
export function onceWithStore<Result>(
  resources: Resources,
  step: Step,
  work: (store: Store, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return once(resources, step, (tx, batch) => withBatchStore(resources, tx, batch, (store) => work(store, batch)));
}

export function withBatchStore<Result>(
  resources: Resources,
  tx: Transaction,
  { settings }: Batch,
  work: (store: Store) => Promise<Result>,
): Promise<Result> {
  return withStore(resources, tx, { settings, signal: currentAttempt().signal }, work);
}

/** Keeps a query's rows for a later step, on any worker. Gives nothing if there are none. */
export function saveStaging({ archive, duck }: Store, batch: number, query: Sql): Promise<StagingFile | undefined> {
  return withScratch(archive, `batch-${batch}`, async (scratch) => {
    const path = join(scratch, 'rows');
    const rows = await duck.run(sql`copy (${query}) to ${path} (format parquet, write_bloom_filter false)`);
    return rows > 0 ? putStaging(archive, batch, path) : undefined;
  });
}

export function stagingPath({ archive, duck }: Store, file: StagingFile): Promise<string> {
  return checked(archive, file).then(() => localPath(archive, file, duck.newPath()));
}

export function readStaging(store: Store, files: readonly StagingFile[]): Sql {
  return later(async () => parquetFiles(await inParallel(files, 4, (file) => stagingPath(store, file))));
}

async function checked(archive: FileStore, { key, size }: StagingFile): Promise<void> {
  if ((await archive.stat(key))?.size === size) return;
  throw new PermanentError(`The work file ${key} is lost, perhaps to a power cut. A retry does without it.`);
}

/** Removes all that a batch needs only while it runs. */
export async function clearStaging(
  resources: Resources,
  tx: Transaction,
  settings: BatchSettings,
  batch: number,
): Promise<void> {
  const archive = await openStore(settings.archive, settings.s3);
  await inParallel(await archive.list(stagingFolder(batch)), archive.concurrency, async ({ key }) => {
    await archive.remove(key);
    await pruneFolders(archive, key);
  });
  await removeUnlistedParts(resources, tx, settings, partsFolder(`batch-${batch}`));
  for (const place of [settings.archive, settings.exports, settings.lake]) {
    await sweepScratch(await openStore(place, settings.s3), `batch-${batch}.`);
  }
  await tx.run(sql`delete from slices where batch_id = ${batch}`);
}
