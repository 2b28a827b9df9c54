import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PermanentError } from '../permanent-error.js';
import type { FileStore } from './file-store.js';

export interface WorkFile {
  key: string;
  size: number;
}

export interface FileWriter {
  write(bytes: Uint8Array): void;
  /** Puts the file in a folder of the store, under a name that no other attempt uses. */
  putIn(store: FileStore, folder: string): Promise<WorkFile>;
}

/** Holds no descriptor between writes, so a failed attempt has nothing to close. */
export function fileWriter(scratch: string): FileWriter {
  const name = crypto.randomUUID();
  const path = join(scratch, name);
  closeSync(openSync(path, 'w'));
  let size = 0;
  return {
    write(bytes) {
      writeFileSync(path, bytes, { flag: 'a' });
      size += bytes.length;
    },
    async putIn(store, folder) {
      await store.put(`${folder}/${name}`, path, { expendable: true });
      return { key: `${folder}/${name}`, size };
    },
  };
}

/** A chunk holds until the next is asked for. */
export async function* readWorkFile(store: FileStore, { key, size }: WorkFile): AsyncIterable<Buffer> {
  let read = 0;
  for await (const chunk of store.read(key, 0, size, { lent: true })) {
    read += chunk.length;
    yield chunk;
  }
  if (read < size)
    throw new PermanentError(`The work file ${key} is cut short, perhaps by a power cut. A retry does without it.`);
}
