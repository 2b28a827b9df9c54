import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { FileStore } from './file-store.js';

/** Lends a local folder whose files the store can take. `owner` lets `sweepScratch` find it if the process dies. */
export async function withScratch<Result>(
  store: FileStore,
  owner: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  await mkdir(store.scratchRoot, { recursive: true, mode: 0o700 });
  const folder = await mkdtemp(join(store.scratchRoot, `${owner}.`));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function sweepScratch(store: FileStore, ownerPrefix: string): Promise<void> {
  const names = await readdir(store.scratchRoot).catch(() => []);
  for (const name of names.filter((candidate) => candidate.startsWith(ownerPrefix))) {
    await rm(join(store.scratchRoot, name), { recursive: true, force: true, maxRetries: 3 });
  }
}
