import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { startBatchWorkflow } from '../activities/control/start-workflow.js';
import { listInput } from '../activities/inbox.js';
import {
  type Batch,
  type BatchRequest,
  batchColumns,
  batchPlaces,
  type Counts,
  createBatch,
  findBatch,
  undoObstacle,
} from '../ledger/batch.js';
import { batchSettingsOf } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { openStore } from '../storage/files/file-store.js';
import { json, lockUntilCommit } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type BatchDetails, batchDetails } from './history.js';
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
  const listing = await listInput(await openStore(source ?? session.settings.inbox, session.settings.s3)).catch(
    () => undefined,
  );
  if (listing?.files.length !== 0) return runBatch(session, { kind: 'run', dir: source }, onProgress);
  const counts = { read: 0, accepted: 0, rejected: 0, duplicates: 0, ignored: 0 };
  return {
    batch: null,
    status: 'empty',
    ...counts,
    lookup_rejects: 0,
    warnings: listing.warnings,
    files: [],
    stages: [],
  };
}

export async function runBatch(
  session: Session,
  request: BatchRequest,
  onProgress?: OnProgress,
): Promise<BatchDetails> {
  const { settings, overrides, queues } = session;
  if (request.kind === 'undo') {
    const obstacle = undoObstacle(await existingBatch(session, request.target), request.lookups);
    if (obstacle) throw new UsageError(obstacle);
  }
  // Connected first, so that a server that can't be reached leaves no batch behind.
  await Promise.all([session.temporal(), session.ensureWorker()]);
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
  const { status, request, places } = await existingBatch(session, id);
  if (status !== needed) throw new UsageError(`Batch ${id} is ${status}; ${action} is for a ${needed} batch.`);
  await Promise.all([session.temporal(), session.ensureWorker()]);
  const { inbox, archive, lake, exports, s3, retries, star } = session.settings;
  const today = { ...batchPlaces(session.home, { request, settings: session.settings }), dir: places.dir };
  const [batch] = await session.db.transaction(async (tx) => {
    await lockUntilCommit(tx, 'turn');
    return tx.rows<Batch>(sql`
      update batches
      set status = 'queued', starts = starts + 1, released = released or ${action === 'release'}, error = null, finished_at = null,
        workflow_id = ${`${session.queues.sharedQueue}-batch-${id}-${action}-`} || starts, home_queue = ${session.queues.homeQueue},
        settings = settings || ${json({ inbox, archive, lake, exports, s3, retries, star })}, places = ${json(today)}
      where id = ${id} and status = ${needed}
      returning ${batchColumns}`);
  });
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
