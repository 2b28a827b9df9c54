import { stat } from 'node:fs/promises';
import type { FileStore } from '../storage/files/contract.js';

/** A Parquet file in the archive that one step of a batch hands to the next. */
export interface StagingFile {
  key: string;
  size: number;
}

export function stagingFolder(batch: number): string {
  return `work/batch-${batch}`;
}

/** Takes a local file, under a name that no other attempt uses. */
export async function putStaging(archive: FileStore, batch: number, path: string): Promise<StagingFile> {
  const file = { key: `${stagingFolder(batch)}/${crypto.randomUUID()}`, size: (await stat(path)).size };
  await archive.put(file.key, path, { expendable: true });
  return file;
}
