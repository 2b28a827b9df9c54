import type { Feed } from '../../feeds/feed.js';
import { feedAt, feedsOf } from '../../feeds/sources.js';
import { currentAttempt } from '../../ledger/attempt.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import { Erased, erasedList } from '../../ledger/erasure/erased.js';
import type { StoredFile } from '../../storage/files/contract.js';
import { openStore } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { listInput, listSettledInput, shareOf, stillBeingWritten } from '../inbox.js';
import type { Threads } from '../services.js';
import { enterInLedger } from './enter-files.js';
import { sliceBytesFor, storeSlices } from './slices.js';
import { noteSourceNames } from './source-names.js';

const smallFileBytes = 256 * 1024;
const fewestFilesInAPack = 20;
const mostFilesInAPack = 4000;
const packBytes = 16 * 1024 * 1024;

/** Archives the batch's files, enters them in the ledger and cuts them into slices. They stay in the inbox for now. */
export async function claimFiles(tx: Transaction, batch: Batch, threads: Threads): Promise<void> {
  const { id, settings, request } = batch;
  const { dir, imported } = request.kind === 'run' ? request : {};
  const source = await openStore(dir ?? settings.inbox, settings.s3);
  const waiting = await (dir
    ? listInput(source, settings)
    : listSettledInput(source, settings, currentAttempt().signal));
  const listing = shareOf(waiting, settings, request.kind === 'run' ? request.skip : 0);
  if (listing.left > 0) await tx.run(sql`update batches set files_left = ${listing.left} where id = ${id}`);

  const sliceBytes = sliceBytesFor(settings, totalSize(listing.files));
  const groups = groupsOf(listing.files, feedsOf(settings)).sort((a, b) => totalSize(b.files) - totalSize(a.files));
  const erased = await erasedList(tx);
  const archived = await inParallel(groups, threads.count, (group) =>
    threads.run('archiveFiles', {
      batch: id,
      settings,
      sliceBytes,
      source: source.location,
      erased,
      imported,
      ...group,
    }),
  );
  const byKey = new Map(archived.flat().map((file) => [file.key, file]));
  const taken = listing.files.flatMap(({ key }) => byKey.get(key) ?? []);

  const toClean = await enterInLedger(tx, batch, taken, erased && new Erased(erased));
  await storeSlices(tx, batch, toClean);
  await noteSourceNames(tx, batch, toClean);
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

function groupsOf(files: readonly StoredFile[], feeds: readonly Feed[]): { feed: string; files: StoredFile[] }[] {
  const owners = files.map(({ key }) => feedAt(key, feeds));
  return feeds.flatMap((feed) => {
    const own = files.filter((_, index) => owners[index] === feed);
    const small = own.filter((file) => file.size <= smallFileBytes);
    const packing = small.length >= fewestFilesInAPack;
    const alone = own.filter((file) => !packing || file.size > smallFileBytes).map((file) => [file]);
    const packs = packing ? packInOrder(small, (file) => file.size, packBytes, mostFilesInAPack) : [];
    return [...alone, ...packs].map((group) => ({ feed: feed.shape.name, files: group }));
  });
}
