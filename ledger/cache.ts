import { accessSync, constants, statSync, utimesSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { cacheFolder, type Resources } from './resources.js';

/** A file that was asked for since then may be in a query that is still running. */
export const inUseMs = 15 * 60_000;
const abandonedMs = 24 * 3_600_000;

/*
 * A file in the cache has its size for its time of modification. Whatever else writes to it, or cuts it short, gives it
 * another, and it is made again. Its time of access says when it was last used.
 */
const stampOf = (size: number): number => size % 2 ** 31;

/** Other processes see all of the file or none, also after a power cut. */
export async function intoCache(path: string, write: (spare: string) => Promise<unknown>): Promise<void> {
  const spare = `${path}.${crypto.randomUUID()}`;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  try {
    await write(spare);
    const file = await open(spare);
    await file
      .sync()
      .then(async () => file.utimes(new Date(), stampOf((await file.stat()).size)))
      .finally(() => file.close());
    await rename(spare, path).catch(() => rm(path, { recursive: true }).then(() => rename(spare, path)));
  } finally {
    await rm(spare, { force: true });
  }
}

/** Whether the file is there as it was written. If so, it counts as used. */
export function isCached(path: string): boolean {
  try {
    const { size, mtimeMs } = statSync(path);
    if (mtimeMs !== stampOf(size) * 1000) return false;
    accessSync(path, constants.R_OK);
    utimesSync(path, new Date(), stampOf(size));
    return true;
  } catch {
    return false;
  }
}

/** Gives the path, once the file is there. */
export async function cached(path: string, write: (spare: string) => Promise<unknown>): Promise<string> {
  if (!isCached(path)) await intoCache(path, write);
  return path;
}

/** Removes the copies and summaries of parts that were used longest ago, those of lookups that were replaced, and what killed commands left. */
export async function trimCache({ home, settings }: Resources): Promise<void> {
  let room = settings.cache.megabytes * 1e6;
  for (const folder of ['summaries', 'parts'] as const) {
    for (const { path, size, ageMs } of await newestFirst(cacheFolder(home, folder))) {
      room -= size;
      if (room < 0 && ageMs > inUseMs) await rm(path, { recursive: true, force: true });
    }
  }
  const seen = new Set<string | undefined>();
  for (const { path, name, ageMs } of await newestFirst(cacheFolder(home, 'lookups'))) {
    const [target] = name.split('.');
    if (seen.has(target) && ageMs > inUseMs) await rm(path, { recursive: true, force: true });
    seen.add(target);
  }
  for (const { path, ageMs } of await newestFirst(cacheFolder(home, 'scratch'))) {
    if (ageMs > abandonedMs) await rm(path, { recursive: true, force: true });
  }
}

/** Removes, however lately they were used, what is cached of parts and lookups that have been replaced. */
export async function forgetUnlisted(home: string, db: Queryable): Promise<void> {
  const current = await column<string>(
    db,
    sql`select regexp_replace(key, '.*/', '') from parts union all select target || '.' || revision || '.parquet' from lookup_revisions`,
  );
  const listed = new Set(current);
  for (const folder of ['parts', 'summaries', 'lookups'] as const) {
    for (const { path, name } of await newestFirst(cacheFolder(home, folder))) {
      // A summary, or a copy that is being written, has more after its name.
      if (!listed.has(name.replace(/(?<=\.parquet).*/, ''))) await rm(path, { recursive: true, force: true });
    }
  }
}

export async function forgetSummaries(home: string, partName: string): Promise<void> {
  const folder = cacheFolder(home, 'summaries');
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.startsWith(partName)) await rm(join(folder, name), { force: true });
  }
}

export async function newestFirst(
  folder: string,
): Promise<{ path: string; name: string; size: number; ageMs: number }[]> {
  const names = await readdir(folder).catch(() => []);
  const entries = await Promise.all(
    names.map((name) =>
      stat(join(folder, name)).then(
        (file) => ({
          path: join(folder, name),
          name,
          size: file.size,
          ageMs: Date.now() - (file.isFile() ? file.atimeMs : file.mtimeMs),
        }),
        () => [],
      ),
    ),
  );
  return entries.flat().sort((a, b) => a.ageMs - b.ageMs);
}
