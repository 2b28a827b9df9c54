import { mkdir, readdir, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FileStore } from './contract.js';

/** Lends a local folder whose files the store can take. `owner` lets `sweepScratch` find it if the process dies. */
export async function withScratch<Result>(
  store: FileStore,
  owner: string,
  work: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = join(store.scratchRoot, `${owner}.${crypto.randomUUID()}`);
  // A neighbour that is just leaving may remove the empty parent between the two levels.
  const make = (): Promise<unknown> => mkdir(folder, { recursive: true, mode: 0o700 });
  await mkdir(dirname(store.scratchRoot), { recursive: true });
  await make().catch(make);
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
    await rmdir(store.scratchRoot).catch(() => {});
  }
}

export async function sweepScratch(store: FileStore, ownerPrefix: string): Promise<void> {
  const names = await readdir(store.scratchRoot).catch(() => []);
  for (const name of names.filter((candidate) => candidate.startsWith(ownerPrefix))) {
    await rm(join(store.scratchRoot, name), { recursive: true, force: true, maxRetries: 3 });
  }
}
