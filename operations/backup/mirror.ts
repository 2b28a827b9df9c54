import { constants, copyFile, mkdir, rm, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { isRemote } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';

/** A folder that follows a store. Each update copies only what has changed since the one before. */
export class Mirror {
  readonly copied = new Map<string, StoredFile>();

  constructor(
    readonly store: FileStore,
    private readonly folder: string,
  ) {}

  async update(listed?: readonly StoredFile[]): Promise<void> {
    const files = listed ?? (await this.store.list(''));
    const keys = new Set(files.map(({ key }) => key));
    for (const key of [...this.copied.keys()].filter((known) => !keys.has(known))) {
      await rm(join(this.folder, key));
      this.copied.delete(key);
    }
    await mkdir(this.folder, { recursive: true });
    const changed = files.filter(({ key, version }) => this.copied.get(key)?.version !== version);
    await inParallel(changed, this.store.concurrency, (file) =>
      this.add(file, this.store).catch((error) => {
        // A batch has removed it since it was listed.
        if (error.code !== 'ENOENT') throw error;
      }),
    );
  }

  async add(file: StoredFile, from: FileStore): Promise<void> {
    const path = join(this.folder, file.key);
    await mkdir(dirname(path), { recursive: true });
    if (isRemote(from)) await writeFile(path, from.read(file.key, 0, file.size));
    else await copyFile(join(from.location, file.key), path, constants.COPYFILE_FICLONE);
    // Retention goes by a file's age.
    await utimes(path, new Date(), new Date(file.modifiedMs));
    this.copied.set(file.key, file);
  }
}
