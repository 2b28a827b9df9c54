import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { generateSamples, type SampleOptions } from '../samples/generate.js';
import type { Bench } from './job.js';
import { progress } from './print.js';
import { runProcess } from './processes.js';

const BYTES_PER_BLOCK = 512;

/** Flushes the disk too, so that a measurement does not pay for what was written before it. */
export async function emptyFolder(bench: Bench, name: string): Promise<string> {
  const folder = join(bench.scratch, name);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder);
  await runProcess('sync', []);
  return folder;
}

export async function copyOfFolder(bench: Bench, source: string, name: string): Promise<string> {
  const copy = join(bench.scratch, name);
  await rm(copy, { recursive: true, force: true });
  // fs.cp does not keep owners, which Postgres checks.
  await runProcess('cp', ['-a', source, copy]);
  await runProcess('sync', []);
  return copy;
}

/** A folder that `make` fills once for each recipe. With `--keep`, later runs find it made. */
export async function storedFolder(
  bench: Bench,
  name: string,
  recipe: unknown,
  make: (folder: string) => Promise<unknown>,
): Promise<string> {
  const digest = createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 8);
  const folder = join(bench.store, `${name}-${digest}`);
  const marker = `${folder}.complete`;
  if (existsSync(marker) && existsSync(folder)) return folder;
  progress(`making ${name}`);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  await make(folder);
  await writeFile(marker, '');
  return folder;
}

export function generateInbox(bench: Bench, name: string, options: SampleOptions): Promise<string> {
  return storedFolder(bench, name, options, (inbox) => generateSamples(inbox, options));
}

/** Space taken on disk, leaving out any folder named `except`. */
export async function bytesOnDisk(path: string, except?: string): Promise<number> {
  const entry = await lstat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!entry) return 0;
  let bytes = entry.blocks * BYTES_PER_BLOCK;
  for (const name of entry.isDirectory() ? await readdir(path) : []) {
    if (name !== except) bytes += await bytesOnDisk(join(path, name), except);
  }
  return bytes;
}
