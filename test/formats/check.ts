import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { feedNamed } from '../../feeds/sources.js';
import { checkFile } from '../../operations/check-file.js';
import { defaultSettings } from '../../settings/settings.js';

export function checkPath(path: string, feed: string, { input = {}, ...settings } = {}) {
  const all = { ...defaultSettings, ...settings, input: { ...defaultSettings.input, ...input } };
  return checkFile(path, feedNamed(feed, all), all, Number.POSITIVE_INFINITY);
}

/** What `spinmill check` makes of some bytes. */
export async function check(content: string | Buffer, feed: string, settings = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'spinmill-check-'));
  try {
    await writeFile(join(folder, 'file'), content);
    return await checkPath(join(folder, 'file'), feed, settings);
  } finally {
    await rm(folder, { recursive: true });
  }
}
