import { setTimeout } from 'node:timers/promises';
import { isInput } from '../feeds/index.js';
import { type Declaring, feedAt, feedsOf } from '../feeds/sources.js';
import type { BatchSettings } from '../settings/settings.js';
import type { FileStore, StoredFile } from '../storage/files/contract.js';

export interface Listing {
  files: StoredFile[];
  warnings: string[];
}

const filesLeft = 'A batch takes at most';
const namesShown = 20;
const naturalOrder = new Intl.Collator('en', { numeric: true });

/** The files that belong to a feed, in the order of their names. */
export async function listInput(store: FileStore, settings: Declaring): Promise<Listing> {
  const feeds = feedsOf(settings);
  const all = (await store.list('')).filter(({ key }) => isInput(key));
  for (const { shape, declared } of feeds) {
    for (const name of declared?.hiddenFiles ?? []) {
      // A stray file may have the folder's name.
      const hidden = await store.stat(`${shape.name}/${name}`).catch(() => undefined);
      if (hidden) all.push(hidden);
    }
  }
  const strays = all.filter(({ key }) => !feedAt(key, feeds));
  return {
    files: all.filter(({ key }) => feedAt(key, feeds)).sort((a, b) => naturalOrder.compare(a.key, b.key)),
    warnings: warningAbout(strays, "Not in any feed's folder, so left alone"),
  };
}

/** Waits out the settling time of fresh files, and leaves those that changed meanwhile for a later batch. */
export async function listSettledInput(
  store: FileStore,
  settings: BatchSettings,
  signal?: AbortSignal,
): Promise<Listing> {
  const listing = await listInput(store, settings);
  const settleMs = settings.settleSeconds * 1000;
  const newest = listing.files.reduce((latest, file) => Math.max(latest, file.modifiedMs), 0);
  const waitMs = Math.min(settleMs, newest + settleMs - Date.now());
  if (waitMs <= 0) return listing;

  await setTimeout(waitMs, undefined, { signal });
  const versions = new Map((await listInput(store, settings)).files.map((file) => [file.key, file.version]));
  const changing = listing.files.filter((file) => versions.has(file.key) && versions.get(file.key) !== file.version);
  return {
    files: listing.files.filter((file) => versions.get(file.key) === file.version),
    warnings: [...listing.warnings, ...stillBeingWritten(changing)],
  };
}

/** One batch's share of a listing. Lookups go first, so that facts find them as they would in one batch. */
export function shareOf({ files, warnings }: Listing, settings: BatchSettings, skip = 0): Listing & { left: number } {
  const most = settings.batchFiles;
  if (files.length <= most && skip === 0) return { files, warnings, left: 0 };
  const feeds = feedsOf(settings);
  const isFact = ({ key }: StoredFile): number => (feedAt(key, feeds)?.fact ? 1 : 0);
  const inTurn = [0, 1].flatMap((wanted) => files.filter((file) => isFact(file) === wanted));
  const left = Math.max(0, files.length - skip - most);
  const more = left > 0 ? [`${filesLeft} ${most} files, so ${left} more wait for the next.`] : [];
  return { files: inTurn.slice(skip, skip + most), warnings: [...warnings, ...more], left };
}

export const isAboutFilesLeft = (warning: string): boolean => warning.startsWith(filesLeft);

export function feedFoldersHint(settings: Declaring): string {
  const folders = feedsOf(settings).map(({ folder }) => (folder.startsWith('lookups/') ? `${folder}*` : `${folder}/`));
  return `No file is in the folder of a feed. The feeds are in ${folders.join(', ')}.`;
}

export function stillBeingWritten(files: readonly StoredFile[]): string[] {
  return warningAbout(files, 'Still being written, so left for a later batch');
}

function warningAbout(files: readonly StoredFile[], what: string): string[] {
  if (files.length === 0) return [];
  const names = files.slice(0, namesShown).map(({ key }) => key);
  return [`${what}: ${names.join(', ')}${files.length > namesShown ? ` and ${files.length - namesShown} more` : ''}`];
}
