import { stat } from 'node:fs/promises';
import type { FileStore } from '../storage/files/contract.js';

/** A Parquet file in the archive that one step of a batch hands to the next. */
export interface WorkFile {
  key: string;
  size: number;
}

export function workFolder(batch: number): string {
  return `work/batch-${batch}`;
}

/** Takes a local file, under a name that no other attempt uses. */
export async function putWork(archive: FileStore, batch: number, path: string): Promise<WorkFile> {
  const file = { key: `${workFolder(batch)}/${crypto.randomUUID()}`, size: (await stat(path)).size };
  await archive.put(file.key, path, { expendable: true });
  return file;
}
