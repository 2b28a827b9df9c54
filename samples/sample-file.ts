import { mkdir, open } from 'node:fs/promises';
import { dirname, join } from 'node:path';

const CHARACTERS_PER_WRITE = 128 * 1024;

export interface SampleFile {
  /** Relative to the inbox. */
  readonly path: string;
  readonly header?: string;
  /** One record each, without the line end. */
  readonly records: Iterable<string>;
  readonly footer?: string;
}

/** Returns the number of records written. */
export async function writeSampleFile(dir: string, file: SampleFile): Promise<number> {
  const path = join(dir, file.path);
  await mkdir(dirname(path), { recursive: true });
  const handle = await open(path, 'w');
  try {
    let count = 0;
    let pending = file.header === undefined ? '' : `${file.header}\n`;
    for (const record of file.records) {
      count++;
      pending += `${record}\n`;
      if (pending.length < CHARACTERS_PER_WRITE) continue;
      await handle.appendFile(pending);
      pending = '';
    }
    await handle.appendFile(file.footer === undefined ? pending : `${pending}${file.footer}\n`);
    return count;
  } finally {
    await handle.close();
  }
}
