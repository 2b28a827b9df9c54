import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { bufferSource, fileSource } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import type { FileStore } from '../../storage/files/contract.js';
import { readAll, storedSource } from '../../storage/files/file-store.js';
import { pruneFolders } from '../../storage/files/folder-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Extent } from '../slices.js';

/** The folders of the archive that hold what was sent. */
export const objectFolders = ['files', 'packs', 'refused'];

export const fileKey = (sha256: string): string => `files/${sha256.slice(0, 2)}/${sha256}`;

/** Extents then refer to the unpacked bytes. A refused file's name is its sender's. */
export const isGzipped = (key: string): boolean => key.endsWith('.gz') && !key.startsWith('refused/');

/** Of a row of `files`: the size and hash of what the archive holds, and where that is. */
export const archivedSize = sql`coalesce((redaction ->> 'size')::bigint, size)`;
export const archivedHash = sql`coalesce(redaction ->> 'sha256', sha256)`;
export const archivedExtent = sql`json_build_object('key', archive_key, 'offset', archive_offset, 'size', ${archivedSize})`;

/** The plain bytes of an object, which may have to be unpacked to `spare`. Gives nothing if it is missing or won't unpack. */
export async function openObject(archive: FileStore, key: string, spare: string): Promise<ByteSource | undefined> {
  const size = (await archive.stat(key))?.size;
  if (size === undefined) return undefined;
  if (!isGzipped(key)) {
    if (key.startsWith('packs/')) return bufferSource(await readAll(archive.read(key, 0, size)));
    return storedSource(archive, { key, offset: 0, size });
  }
  return pipeline(archive.read(key, 0, size), createGunzip({ chunkSize: 256 * 1024 }), createWriteStream(spare)).then(
    () => fileSource(spare),
    (error: NodeJS.ErrnoException) => (error.code?.startsWith('Z_') ? undefined : Promise.reject(error)),
  );
}

export function within(object: ByteSource, { offset, size }: Pick<Extent, 'offset' | 'size'>): ByteSource {
  return { size, read: (start, end) => object.read(offset + start, offset + Math.min(end, size)) };
}

/** They are deleted only after the ledger has stopped naming them for good. */
export async function discardObjects(db: Queryable, keys: readonly string[]): Promise<void> {
  await db.run(sql`insert into discarded_objects select distinct unnest(${keys}::text[]) on conflict do nothing`);
}

/** Only the batch that has the lock may call this. */
export async function removeDiscarded(db: Queryable, archive: FileStore): Promise<void> {
  const keys = await column<string>(
    db,
    sql`
      delete from discarded_objects
      returning case when not exists (select from files where archive_key = key and not archive_expired) then key end`,
  );
  await inParallel(keys.filter(Boolean), archive.concurrency, async (key) => {
    await archive.remove(key);
    await pruneFolders(archive, key);
  });
}
