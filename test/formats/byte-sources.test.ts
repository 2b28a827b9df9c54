import { mkdtemp, rm, truncate, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fileSource, readBytes } from '../../formats/byte-sources.js';

test('a file is read by range, and one that shrinks is an error rather than a short read', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'spinmill-source-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, 'file');
  const bytes = Buffer.alloc(3_000_000, '0123456');
  await writeFile(path, bytes);
  const source = await fileSource(path);
  expect((await readBytes(source, 5, 9_000_000)).equals(bytes.subarray(5))).toBe(true);

  await truncate(path, 100);
  await expect(readBytes(source, 0, source.size)).rejects.toThrow('became shorter');
});
