import { createHash, hash } from 'node:crypto';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Feed } from '../../feeds/feed.js';
import { feedNamed } from '../../feeds/sources.js';
import { bufferSource, fileSource } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { fileKey } from '../../ledger/archive/objects.js';
import { refusedKey } from '../../ledger/archive/refused.js';
import type { Import } from '../../ledger/batch.js';
import type { ErasedList } from '../../ledger/erasure/erased.js';
import type { Extent } from '../../ledger/slices.js';
import type { BatchSettings } from '../../settings/settings.js';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { openStore, readAll } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { inParallel } from '../../storage/in-parallel.js';
import { type Surveyed, surveyor } from './survey.js';

export interface ArchiveJob {
  batch: number;
  settings: BatchSettings;
  sliceBytes: number;
  source: string;
  feed: string;
  imported?: Import | undefined;
  /** One file, or many small ones that go into the archive as one pack. */
  files: StoredFile[];
  erased: ErasedList | undefined;
}

export interface ArchivedFile extends StoredFile, Surveyed {
  feed: string;
  /** Both are absent if the file could not even be opened. */
  sha256?: string;
  archived?: Extent;
}

interface Archiving {
  source: FileStore;
  archive: FileStore;
  feed: Feed;
  scratch: string;
  survey(source: ByteSource, path: string): Promise<Surveyed>;
}

type Unread = 'changed' | { refusal: string };

/** Copies files into the archive and works out how to read them. Files that change meanwhile are left out. */
export async function archiveFiles(job: ArchiveJob): Promise<ArchivedFile[]> {
  const source = await openStore(job.source, job.settings.s3);
  const archive = await openStore(job.settings.archive, job.settings.s3);
  return withScratch(archive, `batch-${job.batch}`, async (scratch) => {
    const { survey, finish } = surveyor(archive, { ...job, scratch });
    const archiving = {
      source,
      archive,
      feed: feedNamed(job.feed, job.settings, { imported: job.imported }),
      scratch,
      // Whose a file's records are may depend on its folders.
      survey: (bytes: ByteSource, path: string) =>
        survey(bytes, feedNamed(job.feed, job.settings, { path, imported: job.imported })),
    };
    const [only] = job.files.length === 1 ? job.files : [];
    const archived = await (only ? archiveAlone(only, archiving) : archiveAsPack(job.files, archiving));
    await finish();
    return archived;
  });
}

async function archiveAlone(file: StoredFile, archiving: Archiving): Promise<ArchivedFile[]> {
  const { source, archive, feed, scratch, survey } = archiving;
  const path = join(scratch, 'file');
  const read = await readUnchanged(source, file, async () => {
    const digest = createHash('sha256');
    const copy = openSync(path, 'w');
    try {
      for await (const chunk of source.read(file.key, 0, file.size, { lent: true })) {
        digest.update(chunk);
        writeFileSync(copy, chunk);
      }
    } finally {
      closeSync(copy);
    }
    return { sha256: digest.digest('hex') };
  });
  if (read === 'changed' || 'refusal' in read) return unread(file, feed, read);

  const { sha256 } = read;
  const surveyed = await survey(await fileSource(path), file.key);
  const otherwise = keptOtherwise(surveyed);
  if (otherwise) return [{ ...file, ...surveyed, feed: feed.shape.name, sha256, ...otherwise }];
  const key = surveyed.refusal ? refusedKey(file.key, sha256) : fileKey(sha256);
  await archive.put(key, path);
  return [{ ...file, ...surveyed, feed: feed.shape.name, sha256, archived: { key, offset: 0, size: file.size } }];
}

async function archiveAsPack(files: readonly StoredFile[], archiving: Archiving): Promise<ArchivedFile[]> {
  const { source, archive, feed, scratch, survey } = archiving;
  const put = (key: string, bytes: Buffer): Promise<void> => {
    writeFileSync(join(scratch, 'file'), bytes);
    return archive.put(key, join(scratch, 'file'));
  };
  const contents = await inParallel(files, source.concurrency, async (file) => ({
    file,
    read: await readUnchanged(source, file, () => readAll(source.read(file.key, 0, file.size))),
  }));

  const results: ArchivedFile[] = [];
  const packed: { extent: Extent; bytes: Buffer }[] = [];
  let offset = 0;
  for (const { file, read } of contents) {
    if (!Buffer.isBuffer(read)) {
      results.push(...unread(file, feed, read));
      continue;
    }
    const sha256 = hash('sha256', read);
    const surveyed = await survey(bufferSource(read), file.key);
    const otherwise = keptOtherwise(surveyed);
    if (otherwise) {
      results.push({ ...file, ...surveyed, feed: feed.shape.name, sha256, ...otherwise });
      continue;
    }
    const extent = { key: refusedKey(file.key, sha256), offset: 0, size: read.length };
    if (surveyed.refusal) await put(extent.key, read);
    else {
      packed.push({ extent: Object.assign(extent, { offset }), bytes: read });
      offset += read.length;
    }
    results.push({ ...file, ...surveyed, feed: feed.shape.name, sha256, archived: extent });
  }

  const pack = Buffer.concat(packed.map(({ bytes }) => bytes));
  const key = `packs/${hash('sha256', pack)}`;
  for (const { extent } of packed) extent.key = key;
  if (packed.length > 0) await put(key, pack);
  return results;
}

async function readUnchanged<Content extends object>(
  source: FileStore,
  file: StoredFile,
  read: () => Promise<Content>,
): Promise<Content | Unread> {
  try {
    const content = await read();
    return (await source.stat(file.key))?.version === file.version ? content : 'changed';
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EACCES') return { refusal: 'Permission to read the file is denied.' };
    if (code !== 'ENOENT') throw error;
    return file.key.includes('\uFFFD') ? { refusal: "The file's name is not UTF-8; rename it." } : 'changed';
  }
}

function unread(file: StoredFile, feed: Feed, cause: Unread): ArchivedFile[] {
  if (cause === 'changed') return [];
  return [{ ...file, ...cause, feed: feed.shape.name, parts: [], truncated: false, warnings: [] }];
}

/** Where a file is whose own bytes must not be archived. Nothing for any other. */
function keptOtherwise({ redaction, withheld }: Surveyed): Pick<ArchivedFile, 'archived'> | undefined {
  if (redaction) return { archived: { key: fileKey(redaction.sha256), offset: 0, size: redaction.size } };
  return withheld ? {} : undefined;
}
