import { feedAt, feedNamed, feeds } from '../../feeds/index.js';
import { currentAttempt } from '../../ledger/attempt.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import { openStore, type StoredFile } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { column, json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Threads } from '../services.js';
import type { ArchivedFile } from './archive-files.js';
import { listInput, listSettledInput, stillBeingWritten } from './inbox.js';
import { type FileToClean, packInOrder, sliceBytesFor, storeSlices } from './slices.js';

const smallFileBytes = 256 * 1024;
const fewestFilesInAPack = 20;
const mostFilesInAPack = 4000;
const packBytes = 16 * 1024 * 1024;

/** Archives the batch's files, enters them in the ledger and cuts them into slices. They stay in the inbox for now. */
export async function claimFiles(tx: Transaction, batch: Batch, threads: Threads): Promise<void> {
  const { id, settings, request } = batch;
  const dir = request.kind === 'run' ? request.dir : undefined;
  const source = await openStore(dir ?? settings.inbox, settings.s3);
  const listing = await (dir
    ? listInput(source)
    : listSettledInput(source, settings.settleSeconds, currentAttempt().signal));

  const sliceBytes = sliceBytesFor(settings, totalSize(listing.files));
  const groups = groupsOf(listing.files).sort((a, b) => totalSize(b.files) - totalSize(a.files));
  const archived = await inParallel(groups, threads.count, (group) =>
    threads.run('archiveFiles', { batch: id, settings, sliceBytes, source: source.location, ...group }),
  );
  const byKey = new Map(archived.flat().map((file) => [file.key, file]));
  const taken = listing.files.flatMap(({ key }) => byKey.get(key) ?? []);

  await storeSlices(tx, batch, await enterInLedger(tx, batch, taken));
  await addWarnings(tx, id, [
    ...listing.warnings,
    ...stillBeingWritten(listing.files.filter(({ key }) => !byKey.has(key))),
  ]);
}

/** Only after the ledger is committed, and only files that are still the ones it describes. */
export async function emptyInbox(tx: Transaction, { id, settings, request }: Batch): Promise<void> {
  if (request.kind === 'run' && request.dir) return;
  const inbox = await openStore(settings.inbox, settings.s3);
  const files = await tx.rows<{ path: string; version: string }>(
    sql`select path, version from files where batch_id = ${id} and archive_key is not null`,
  );
  await inParallel(files, inbox.concurrency, async ({ path, version }) => {
    if ((await inbox.stat(path))?.version === version) await inbox.remove(path);
  });
}

function totalSize(files: readonly StoredFile[]): number {
  return files.reduce((total, file) => total + file.size, 0);
}

function groupsOf(files: readonly StoredFile[]): { feed: string; files: StoredFile[] }[] {
  const owners = files.map(({ key }) => feedAt(key));
  return feeds.flatMap((feed) => {
    const own = files.filter((_, index) => owners[index] === feed);
    const small = own.filter((file) => file.size <= smallFileBytes);
    const packing = small.length >= fewestFilesInAPack;
    const alone = own.filter((file) => !packing || file.size > smallFileBytes).map((file) => [file]);
    const packs = packing ? packInOrder(small, (file) => file.size, packBytes, mostFilesInAPack) : [];
    return [...alone, ...packs].map((group) => ({ feed: feed.shape.name, files: group }));
  });
}

async function enterInLedger(tx: Transaction, batch: Batch, files: readonly ArchivedFile[]): Promise<FileToClean[]> {
  const earlier = await tx.rows<{ sha256: string; path: string; batch_id: number; status: string }>(sql`
    select sha256, path, batch_id, batches.status from files join batches on batches.id = batch_id
    where sha256 = any (${files.map((file) => file.sha256 ?? '')})
      and not is_lookup and files.status = 'loaded' and batches.status <> 'undone'`);
  const loadedAs = new Map(
    earlier.map(({ sha256, path, batch_id, status }) => [
      sha256,
      `${path} in batch ${batch_id}${status === 'completed' ? '' : `, which is ${status}`}`,
    ]),
  );

  const entries = files.map((file, order) => {
    const isLookup = feedNamed(file.feed).fact === undefined;
    const twin = isLookup || file.refusal ? undefined : loadedAs.get(file.sha256 ?? '');
    const status = file.refusal ? 'refused' : twin ? 'skipped' : 'loaded';
    if (status === 'loaded' && !isLookup) loadedAs.set(file.sha256 ?? '', `${file.key} in this batch`);
    const note = file.refusal ?? (twin ? `The same bytes were loaded as ${twin}.` : file.warnings.join(' ') || null);
    const { feed, key, version, size, sha256, archived, truncated } = file;
    const place = { archive_key: archived?.key, archive_offset: archived?.offset ?? 0 };
    return { order, feed, is_lookup: isLookup, path: key, version, size, sha256, ...place, status, truncated, note };
  });
  const ids = await column<number>(
    tx,
    sql`
      insert into files (batch_id, feed, is_lookup, path, version, size, sha256, archive_key, archive_offset, status, truncated, note)
      select ${batch.id}, feed, is_lookup, path, version, size, sha256, archive_key, archive_offset, status, truncated, note
      from jsonb_to_recordset(${json(entries)}) as entry (
        "order" integer, feed text, is_lookup boolean, path text, version text, size bigint, sha256 text,
        archive_key text, archive_offset bigint, status text, truncated boolean, note text)
      order by "order"
      returning id`,
  );

  return files.flatMap(({ archived, ...file }, index) => {
    const fileId = ids[index];
    if (!archived || !fileId || entries[index]?.status !== 'loaded') return [];
    return { ...file, archived, fileId, owner: batch.id, timezone: batch.settings.timezone };
  });
}
