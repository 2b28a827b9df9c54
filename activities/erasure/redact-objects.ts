import { hash } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { namesListeners } from '../../feeds/record-owners.js';
import { readBytes } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { type ArchivedFile, archivedFiles, plainFileOf } from '../../ledger/archive/archived-files.js';
import { fileKey, openObject, within } from '../../ledger/archive/objects.js';
import { type Redaction, redactRecords } from '../../ledger/archive/redact.js';
import { refusedKey, searchUnread, withoutLines } from '../../ledger/archive/refused.js';
import type { BatchRef } from '../../ledger/batch.js';
import type { Attempt } from '../../ledger/exclusive.js';
import type { Resources } from '../../ledger/resources.js';
import { once, resultOf } from '../../ledger/step.js';
import type { FileStore } from '../../storage/files/contract.js';
import { openStore } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { sha256Of } from '../../storage/files/sha256.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Plan } from './plan.js';
import { type Matchers, matchersOf } from './subjects.js';

/** New objects are in the archive, but the ledger does not name them yet. */
export interface RedactedObjects {
  /** Files that held the listeners. Without a key, the archive keeps nothing of one. */
  redacted: { id: number; archive_key: string | null; redaction: Redaction | null }[];
  /** Their neighbours in a pack. */
  moved: { id: number; archive_key: string; archive_offset: number }[];
  discarded: string[];
  rejects: { file_id: number; position: number }[];
  /** Files whose records could not be told apart, and of those the ones that could not be searched at all. */
  unread: number[];
  unsearched: number[];
  searched: number;
}

interface Redacting extends Matchers {
  db: Queryable;
  archive: FileStore;
  scratch: string;
  result: RedactedObjects;
}

type Replacement = Omit<RedactedObjects['redacted'][number], 'id'>;

/** Reads every record of some archived objects, and writes again those that hold the listeners. Runs in a thread. */
export async function redactObjects(
  resources: Pick<Resources, 'db' | 'home'>,
  { batch: id, task, attempt }: BatchRef & { task: number; attempt: Attempt },
): Promise<void> {
  await once(resources, { batch: id, name: `redact ${task}`, attempt }, async (db, { settings }) => {
    const keys = (await resultOf<Plan>(db, id, 'plan')).objects[task - 1];
    const archive = await openStore(settings.archive, settings.s3);
    const matchers = await matchersOf(db, id);
    const result: RedactedObjects = {
      redacted: [],
      moved: [],
      discarded: [],
      rejects: [],
      unread: [],
      unsearched: [],
      searched: 0,
    };
    const objects = await archivedFiles({ home: resources.home, settings }, db, sql`archive_key = any (${keys})`);
    await withScratch(archive, `batch-${id}`, async (scratch) => {
      for (const [key, files] of objects) await redactObject({ ...matchers, db, archive, scratch, result }, key, files);
    });
    return result;
  });
}

const mayHoldListeners = ({ refused, feed }: ArchivedFile): boolean => refused || namesListeners(feed);

async function redactObject(work: Redacting, key: string, files: readonly ArchivedFile[]): Promise<void> {
  const { archive, scratch, result } = work;
  if (!files.some(mayHoldListeners)) return;
  const object = await openObject(archive, key, join(scratch, 'object'));
  if (!object && (await archive.stat(key))) throw damaged(files[0] as ArchivedFile);
  if (!object) {
    for (const { id } of files) for (const list of [result.unread, result.unsearched]) list.push(id);
    return;
  }

  const untouched: ArchivedFile[] = [];
  for (const alike of groupedBy(files, ({ reading }) => reading).values()) {
    const file = alike[0] as ArchivedFile;
    if (object.size < file.extent.offset + file.extent.size) throw damaged(file);
    const replacement = mayHoldListeners(file) ? await redactFile(work, alike, within(object, file.extent)) : undefined;
    for (const { id } of replacement ? alike : []) result.redacted.push({ id, ...(replacement as Replacement) });
    if (!replacement) untouched.push(...alike);
  }
  if (untouched.length === files.length) return;
  result.discarded.push(key);
  if (key.startsWith('packs/') && untouched.length > 0) await packAgain(work, object, untouched);
}

async function redactFile(
  work: Redacting,
  alike: readonly ArchivedFile[],
  source: ByteSource,
): Promise<Replacement | undefined> {
  const { db, archive, scratch, all, result } = work;
  const [file, ids] = [alike[0] as ArchivedFile, alike.map(({ id }) => id)];
  const [copy, path] = [join(scratch, 'copy'), join(scratch, 'file')];
  result.searched += alike.length;
  const plain = await plainFileOf(file, source, copy);
  if (!plain) return redactUnread(work, alike, source);

  const redacted = await redactRecords(plain, all, path).catch((error) => {
    throw error instanceof PermanentError
      ? new PermanentError(`File ${file.id} of batch ${file.batch}: ${error.message}`)
      : error;
  });
  await rm(copy, { force: true });
  if (!redacted) return undefined;
  // The copy gets a hash of its own, which would hide the damage for good.
  if ((await sha256Of(source)) !== file.sha256) throw damaged(file);
  const { redaction, positions } = redacted;
  await archive.put(fileKey(redaction.sha256), path);
  const blanked = new Set(positions);
  const rejects = await db.rows<RedactedObjects['rejects'][number]>(sql`
    select distinct file_id, position from rejects where batch_id = any (${alike.map(({ batch }) => batch)}) and file_id = any (${ids})`);
  for (const reject of rejects) if (blanked.has(reject.position)) result.rejects.push(reject);
  const records = redaction.records + (file.redaction?.records ?? 0);
  return { archive_key: fileKey(redaction.sha256), redaction: { ...redaction, records } };
}

async function redactUnread(
  work: Redacting,
  alike: readonly ArchivedFile[],
  source: ByteSource,
): Promise<Replacement | undefined> {
  const { archive, scratch, all, distinctive, result } = work;
  const file = alike[0] as ArchivedFile;
  const { limits } = file.options;
  const path = join(scratch, 'file');
  for (const { id } of alike) result.unread.push(id);
  const outcome = await searchUnread(source, all, join(scratch, 'copy'), limits);
  if (outcome === 'unsure') for (const { id } of alike) result.unsearched.push(id);
  if (outcome !== 'found') {
    if (!file.refused || distinctive.outOf(file.path) === file.path) return undefined;
    const key = refusedKey(all.outOf(file.path), file.sha256);
    await writeFile(path, source.read(0, source.size));
    await archive.put(key, path);
    return { archive_key: key, redaction: file.redaction };
  }
  const redaction = await withoutLines(source, all, path, limits);
  if (!redaction) return { archive_key: null, redaction: null };
  const key = file.refused ? refusedKey(all.outOf(file.path), redaction.sha256) : fileKey(redaction.sha256);
  await archive.put(key, path);
  return { archive_key: key, redaction };
}

/** A redacted file leaves its pack, since its plain copy may be of any size. */
async function packAgain(
  { archive, scratch, result }: Redacting,
  pack: ByteSource,
  files: readonly ArchivedFile[],
): Promise<void> {
  const members: Buffer[] = [];
  const places: { id: number; archive_offset: number }[] = [];
  let archive_offset = 0;
  for (const twins of groupedBy(files, ({ extent }) => `${extent.offset} ${extent.size}`).values()) {
    const { offset, size } = (twins[0] as ArchivedFile).extent;
    members.push(await readBytes(pack, offset, offset + size));
    for (const { id } of twins) places.push({ id, archive_offset });
    archive_offset += size;
  }
  const bytes = Buffer.concat(members);
  const archive_key = `packs/${hash('sha256', bytes)}`;
  await writeFile(join(scratch, 'file'), bytes);
  await archive.put(archive_key, join(scratch, 'file'));
  for (const place of places) result.moved.push({ ...place, archive_key });
}

/** By its key, since its name may be a listener's. */
function damaged({ batch, extent }: ArchivedFile): PermanentError {
  return new PermanentError(
    `The archive's ${extent.key}, of batch ${batch}, is damaged: restore it from a backup, or delete it.`,
  );
}
