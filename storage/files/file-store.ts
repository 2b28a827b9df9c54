import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ByteSource } from '../../formats/contract.js';
import type { S3Settings } from '../../settings/settings.js';
import type { FileStore } from './contract.js';
import { folderStore } from './folder-store.js';

export async function openStore(location: string, s3: S3Settings): Promise<FileStore> {
  if (!location.startsWith('s3://')) return folderStore(location);
  return (await import('./s3-store.js')).s3Store(location, s3);
}

export const isRemote = ({ location }: FileStore): boolean => location.startsWith('s3://');

export function storedSource(
  store: FileStore,
  { key, offset, size }: { key: string; offset: number; size: number },
  options?: { lent: boolean },
): ByteSource {
  return { size, read: (start, end) => store.read(key, offset + start, offset + Math.min(end, size), options) };
}

export async function readAll(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** The path of a stored file on this machine: its own, or `spare` after a download. */
export async function localPath(
  store: FileStore,
  { key, size }: { key: string; size: number },
  spare: string,
): Promise<string> {
  if (!isRemote(store)) return join(store.location, key);
  await writeFile(spare, store.read(key, 0, size));
  return spare;
}
