import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  renameSync,
  rmdirSync,
  type Stats,
  statSync,
} from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { FileStore, StoredFile } from './contract.js';

const chunkBytes = 256 * 1024;

// Small reads and stats are synchronous: for thousands of tiny files that is several times quicker.
export function folderStore(root: string): FileStore {
  const pathOf = (key: string): string => {
    const path = join(root, key);
    if (!join(path, sep).startsWith(join(root, sep))) throw new Error(`"${key}" is outside ${root}.`);
    return path;
  };

  async function walk(folder: string, ancestors: readonly string[], found: StoredFile[]): Promise<void> {
    const real = realpathSync.native(pathOf(folder));
    if (ancestors.includes(real)) return;
    for (const name of readdirSync(real)) {
      if (name.startsWith('.')) continue;
      const key = folder ? `${folder}/${name}` : name;
      const stats = statSync(join(real, name), { throwIfNoEntry: false });
      if (stats?.isDirectory()) await walk(key, [...ancestors, real], found).catch(ignoreMissing);
      // A name that is not UTF-8 can't be opened. It is listed all the same, so that someone hears of it.
      else if (!stats && name.includes('\uFFFD')) found.push({ key, size: 0, modifiedMs: 0, version: '' });
      else if (stats?.isFile() && found.push(describe(key, stats)) % 1000 === 0) await setImmediate();
    }
  }

  return {
    location: root,
    scratchRoot: join(root, '.scratch'),
    concurrency: 8,
    async list(folder) {
      const found: StoredFile[] = [];
      await walk(folder, [], found).catch(ignoreMissing);
      return found;
    },
    async stat(key) {
      const stats = statSync(pathOf(key), { throwIfNoEntry: false });
      return stats && describe(key, stats);
    },
    async *read(key, start, end, options) {
      const lent: Buffer[] = [];
      const file = openSync(pathOf(key), 'r');
      try {
        for (let at = start, turn = 0; at < end; turn = 1 - turn) {
          const wanted = Math.min(chunkBytes, end - at);
          const chunk = lent[turn] ?? Buffer.allocUnsafe(wanted);
          if (options?.lent) lent[turn] = chunk;
          const size = readSync(file, chunk, 0, wanted, at);
          if (size === 0) return;
          at += size;
          yield chunk.subarray(0, size);
        }
      } finally {
        closeSync(file);
      }
    },
    async put(key, localPath, options) {
      const path = pathOf(key);
      if (!options?.expendable) await flush(localPath);
      // With no pause between the two, in which the removal of a neighbour could prune the empty folder.
      mkdirSync(dirname(path), { recursive: true });
      renameSync(localPath, path);
      if (!options?.expendable) await flush(dirname(path));
    },
    async remove(key) {
      await rm(pathOf(key), { force: true });
    },
  };
}

/** Removes the folders that a deleted file left empty. Not for the inbox, whose folders senders rely on. */
export async function pruneFolders(store: FileStore, key: string): Promise<void> {
  if (store.location.startsWith('s3://')) return;
  try {
    for (let folder = dirname(key); folder !== '.'; folder = dirname(folder)) rmdirSync(join(store.location, folder));
  } catch {
    // The first folder that still holds something ends the climb.
  }
}

function describe(key: string, stats: Stats): StoredFile {
  const version = [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join('-');
  return { key, size: stats.size, modifiedMs: stats.mtimeMs, version };
}

async function flush(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}

function ignoreMissing(error: NodeJS.ErrnoException): void {
  if (error.code !== 'ENOENT') throw error;
}
