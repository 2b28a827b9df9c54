import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { copyFile, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileSource } from '../../formats/byte-sources.js';
import type { BatchSettings } from '../../settings/settings.js';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { isRemote, openStore, storedSource } from '../../storage/files/file-store.js';
import { pruneFolders } from '../../storage/files/folder-store.js';
import { sha256Of } from '../../storage/files/sha256.js';
import { inParallel } from '../../storage/in-parallel.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { forgetSummaries, intoCache, isCached, trimCache } from '../cache.js';
import { withinHome } from '../paths.js';
import { cacheFolder, type Resources } from '../resources.js';
import type { Part } from './list.js';

export type Damage = 'missing' | 'damaged';

export class DamagedPart extends PermanentError {
  constructor(
    readonly part: Part,
    damage: Damage,
  ) {
    super(`${describeDamage(part, damage)} Restore it from a backup, or see what spinmill doctor advises.`);
  }
}

export function describeDamage({ key, kind, first_day, last_day, batches }: Part, damage: Damage): string {
  const days = first_day === last_day ? first_day : `${first_day} to ${last_day}`;
  return `The archive's ${key}, with ${kind} of ${first_day ? days : `batch ${batches[0]}`}, is ${damage}.`;
}

type PartFile = Pick<Part, 'key' | 'archive' | 'home' | 'bytes' | 'sha256'>;

/** The files of parts: where they are, and whether they are what was written. */
export class PartFiles {
  constructor(
    private readonly resources: Resources,
    private readonly archive: FileStore,
    private readonly s3: BatchSettings['s3'],
  ) {}

  /** Local files, each checked. Throws for a part that is missing or damaged. */
  async paths(parts: readonly Part[]): Promise<string[]> {
    const paths = await inParallel(parts, 4, (part) => this.pathOf(part));
    if (isRemote(this.archive)) await trimCache(this.resources);
    return paths;
  }

  /** Those that are neither missing nor damaged. */
  async readable(parts: readonly Part[]): Promise<Part[]> {
    const found = await inParallel(parts, 4, (part) =>
      this.pathOf(part).then(
        () => [part],
        (error) => (error instanceof DamagedPart ? [] : Promise.reject(error)),
      ),
    );
    return found.flat();
  }

  /** Reads every byte where it is stored, whatever was checked before. */
  async damageOf(part: Part): Promise<Damage | undefined> {
    const found = await this.find(part);
    if (found && (await isIntact(part, found))) return undefined;
    await this.forget(part);
    return found ? 'damaged' : 'missing';
  }

  /** Moves a new file into the archive. */
  async put(key: string, path: string): Promise<PartFile> {
    const { archive, resources } = this;
    const [{ size }, sha256] = await Promise.all([stat(path), fileSource(path).then(sha256Of)]);
    if (isRemote(archive)) await intoCache(this.cached(key), (spare) => copyFile(path, spare));
    await archive.put(key, path);
    if (!isRemote(archive)) this.noteChecked(key, (await archive.stat(key)) as StoredFile);
    const home = withinHome(resources.home, archive.location) === undefined ? null : resources.homeId;
    return { key, archive: archive.location, home, bytes: size, sha256: sha256 as string };
  }

  async remove(part: Pick<Part, 'key' | 'archive' | 'home'>): Promise<void> {
    const { store } = (await this.find(part)) ?? {};
    if (store) await store.remove(part.key).then(() => pruneFolders(store, part.key));
    await this.forget(part);
  }

  private async pathOf(part: Part): Promise<string> {
    const cached = this.cached(part.key);
    if (isCached(cached)) return cached;
    const found = await this.find(part);
    if (!found) throw new DamagedPart(part, 'missing');
    const { store, file } = found;
    if (isRemote(store)) {
      await intoCache(cached, async (spare) => {
        await writeFile(spare, store.read(part.key, 0, file.size));
        if ((await sha256Of(await fileSource(spare))) !== part.sha256) throw new DamagedPart(part, 'damaged');
      });
      return cached;
    }
    // Hashing it for every query would take as long as the query, so that is done only if the file was touched since.
    if ((await readFile(this.note(part.key), 'utf8').catch(() => '')) !== file.version) {
      if (!(await isIntact(part, found))) throw new DamagedPart(part, 'damaged');
      this.noteChecked(part.key, file);
    }
    return join(store.location, part.key);
  }

  /** In this archive, or else in the one it was written to, unless that lay in the home that this one is a copy of. */
  private async find(part: Pick<Part, 'key' | 'archive' | 'home'>): Promise<Found | undefined> {
    const elsewhere = part.archive !== this.archive.location && part.home !== this.resources.homeId;
    for (const store of elsewhere ? [this.archive, await openStore(part.archive, this.s3)] : [this.archive]) {
      const file = await store.stat(part.key);
      if (file) return { store, file };
    }
    return undefined;
  }

  private async forget({ key }: Pick<Part, 'key'>): Promise<void> {
    await Promise.all([rm(this.note(key), { force: true }), rm(this.cached(key), { force: true })]);
    await forgetSummaries(this.resources.home, basename(key));
  }

  private noteChecked(key: string, { version }: StoredFile): void {
    mkdirSync(cacheFolder(this.resources.home, 'checked'), { recursive: true });
    rmSync(this.note(key), { recursive: true, force: true });
    writeFileSync(this.note(key), version);
  }

  private note(key: string): string {
    return join(cacheFolder(this.resources.home, 'checked'), basename(key));
  }

  private cached(key: string): string {
    return join(cacheFolder(this.resources.home, 'parts'), basename(key));
  }
}

interface Found {
  store: FileStore;
  file: StoredFile;
}

async function isIntact({ key, bytes, sha256 }: Part, { store, file }: Found): Promise<boolean> {
  const source = storedSource(store, { key, offset: 0, size: bytes }, { lent: true });
  return file.size === bytes && (await sha256Of(source)) === sha256;
}
