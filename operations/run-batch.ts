import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { startBatchWorkflow } from '../activities/control/start-workflow.js';
import { feedFoldersHint, isAboutFilesLeft, listInput } from '../activities/inbox.js';
import {
  type Batch,
  type BatchRequest,
  type Counts,
  createBatch,
  findBatch,
  type Import,
  undoObstacle,
} from '../ledger/batch.js';
import { noteCustomReports } from '../reports/custom/stored.js';
import { batchSettingsOf } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { openStore } from '../storage/files/file-store.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type BatchDetails, batchDetails } from './history.js';
import { failIfHomeIsLost } from './lost-homes.js';
import { requeue } from './requeue.js';
import type { Session } from './session.js';
import { type OnProgress, waitForBatch } from './wait-for-batch.js';

/** With nothing to take, no batch is made. */
export interface EmptyRun extends Counts {
  batch: null;
  status: 'empty';
  lookup_rejects: 0;
  warnings: string[];
  files: [];
  stages: [];
}

const summed = ['read', 'accepted', 'rejected', 'duplicates', 'ignored', 'lookup_rejects'] as const;

export function checkedDir(dir: string): string {
  if (dir.startsWith('s3://')) return dir;
  if (statSync(dir, { throwIfNoEntry: false })?.isDirectory()) return resolve(dir);
  throw new UsageError(
    `${dir} is not a folder. Give one that is laid out like an inbox, with mob/, web/, lookups/ and so on.`,
  );
}

/** Runs a batch from the inbox, or from a folder that is left untouched. */
export async function runFiles(
  session: Session,
  dir?: string,
  onProgress?: OnProgress,
): Promise<BatchDetails | EmptyRun> {
  const source = dir === undefined ? undefined : checkedDir(dir);
  // An inbox that can't be listed gets a batch all the same, so that its failure is logged like any other.
  const { settings } = session;
  const listing = await listInput(await openStore(source ?? settings.inbox, settings.s3), settings).catch(
    () => undefined,
  );
  if (listing?.files.length !== 0) return runAllFiles(session, { dir: source }, onProgress);
  return emptyRun(source || listing.warnings.length > 0 ? [...listing.warnings, feedFoldersHint(settings)] : []);
}

export function emptyRun(warnings: string[]): EmptyRun {
  const counts = { read: 0, accepted: 0, rejected: 0, duplicates: 0, ignored: 0 };
  return { batch: null, status: 'empty', ...counts, lookup_rejects: 0, warnings, files: [], stages: [] };
}

/** More files than one batch takes make several. The result is the last one's, with the counts and files of all. */
export async function runAllFiles(
  session: Session,
  files: { dir: string | undefined; imported?: Import },
  onProgress?: OnProgress,
): Promise<BatchDetails> {
  let all = await runBatch(session, { kind: 'run', ...files }, onProgress);
  const first = all.batch;
  for (let skip = 0, before = Number.POSITIVE_INFINITY; all.status === 'completed'; ) {
    const [left = 0] = await column<number>(session.db, sql`select files_left from batches where id = ${all.batch}`);
    // If they come faster than they are taken, or can't be taken, this must still end.
    if (left === 0 || left >= before) break;
    [skip, before] = [skip + session.settings.batchFiles, left];
    const next = await runBatch(session, { kind: 'run', ...files, ...(files.dir && { skip }) }, onProgress);
    for (const count of summed) next[count] += all[count];
    const warnings = [...new Set([...all.warnings.filter((text) => !isAboutFilesLeft(text)), ...next.warnings])];
    all = { ...next, files: all.files.concat(next.files), warnings };
  }
  if (all.batch > first) all.warnings.push(`The files made batches ${first} to ${all.batch}. These counts are of all.`);
  return all;
}

export async function runBatch(
  session: Session,
  request: BatchRequest,
  onProgress?: OnProgress,
): Promise<BatchDetails> {
  const { settings, overrides, queues } = session;
  if (request.kind === 'undo') {
    const obstacle = undoObstacle(await givenUpIfLost(session, request.target), request.lookups);
    if (obstacle) throw new UsageError(obstacle);
  }
  // Connected first, so that a server that can't be reached leaves no batch behind.
  await Promise.all([session.temporal(), session.ensureWorker()]);
  await noteCustomReports(session);
  const batch = await createBatch(session, {
    request: { ...request, overrides },
    settings: batchSettingsOf(settings),
    homeQueue: queues.homeQueue,
  });
  return see(session, batch, onProgress);
}

/** Finishes a failed batch, or publishes a held one. It keeps its rules and zone, and takes today's locations. */
export async function resumeBatch(
  session: Session,
  id: number,
  action: 'retry' | 'release',
  onProgress?: OnProgress,
): Promise<BatchDetails> {
  const needed = action === 'retry' ? 'failed' : 'held';
  const stopped = await (action === 'retry' ? givenUpIfLost : existingBatch)(session, id);
  if (stopped.status !== needed)
    throw new UsageError(`Batch ${id} is ${stopped.status}; ${action} is for a ${needed} batch.`);
  await Promise.all([session.temporal(), session.ensureWorker()]);
  const batch = await requeue(session, stopped, { action, from: [needed] });
  if (!batch) throw new UsageError(`Batch ${id} is no longer ${needed}.`);
  return see(session, batch, onProgress);
}

async function see(session: Session, batch: Batch, onProgress: OnProgress | undefined): Promise<BatchDetails> {
  // If this start fails, the worker's own watch over unfinished batches makes it.
  await startBatchWorkflow(await session.temporal(), batch).catch(() => {});
  await waitForBatch(session, batch, onProgress);
  return session.db.transaction((tx) => batchDetails(tx, batch.id), { readOnly: true });
}

async function existingBatch({ db }: Session, id: number): Promise<Batch> {
  const batch = await findBatch(db, id);
  if (!batch) throw new UsageError(`There is no batch ${id}.`);
  return batch;
}

async function givenUpIfLost(session: Session, id: number): Promise<Batch> {
  await failIfHomeIsLost(session, await existingBatch(session, id));
  return existingBatch(session, id);
}
