import { currentAttempt } from '../../ledger/attempt.js';
import { type Batch, batchColumns, createBatch } from '../../ledger/batch.js';
import { removeRetiredParts } from '../../ledger/parts/sweep.js';
import { expireExports } from '../../outputs/retention.js';
import { noteCustomReports } from '../../reports/custom/stored.js';
import { batchSettingsOf } from '../../settings/settings.js';
import { openStore } from '../../storage/files/file-store.js';
import { sql } from '../../storage/sql.js';
import { listInput } from '../inbox.js';
import type { Services } from '../services.js';
import { noticeQuietFeeds } from './alerts.js';
import { type BatchInput, batchInput } from './start-workflow.js';

/** Makes the batch for a tick of the schedule, or gives null if the inbox is empty. */
export async function openScheduledBatch(services: Services): Promise<BatchInput | null> {
  const { db, settings, overrides, temporal, log } = services;
  const { workflowId } = currentAttempt();
  const [existing] = await db.rows<Batch>(sql`select ${batchColumns} from batches where workflow_id = ${workflowId}`);
  if (existing) return batchInput(existing);

  // An inbox that can't be listed gets a batch too, so that it fails where operators look and raises an alert.
  const listing = await listInput(await openStore(settings.inbox, settings.s3), settings).catch(() => undefined);
  if (listing?.files.length === 0) {
    for (const warning of listing.warnings) log.warn(warning);
    return null;
  }
  const batch = {
    request: { kind: 'scheduled' as const, overrides },
    settings: batchSettingsOf(settings),
    homeQueue: temporal.homeQueue,
  };
  await noteCustomReports(services);
  return batchInput(await createBatch(services, { ...batch, workflowId }));
}

/** Makes the batch for a sweep, or gives null if no request waits. It takes on those of a failed erasure too. */
export async function openScheduledErasure(services: Services): Promise<BatchInput | null> {
  const { db, settings, temporal } = services;
  const { workflowId } = currentAttempt();
  const [existing] = await db.rows<Batch>(sql`select ${batchColumns} from batches where workflow_id = ${workflowId}`);
  if (existing) return batchInput(existing);
  if ((await db.rows(sql`select from erasures where finished_at is null`)).length === 0) return null;
  const { homeQueue } = temporal;
  await noteCustomReports(services);
  return batchInput(
    await createBatch(services, {
      request: { kind: 'erase' },
      settings: batchSettingsOf(settings),
      homeQueue,
      workflowId,
    }),
  );
}

/** What must happen on time even when no file arrives. */
export async function keepWatch(services: Services): Promise<void> {
  const { db, settings } = services;
  await goOnWithBacklog(services);
  await noticeQuietFeeds(db, settings.alerts.quietFactor);
  await expireExports(settings);
  await removeRetiredParts(services, db, settings);
}

/** A tick whose batch was full is followed by another at once, unless the schedule has been paused. */
async function goOnWithBacklog({ db, temporal }: Services): Promise<void> {
  const full = await db.rows(sql`
    select from batches
    where workflow_id = ${currentAttempt().workflowId} and files_left > 0
      and exists (select from files where batch_id = batches.id and archive_key is not null)`);
  if (full.length === 0) return;
  const schedule = temporal.client.schedule.getHandle(`${temporal.sharedQueue}-batches`);
  if (!(await schedule.describe()).state.paused) await schedule.trigger('BUFFER_ONE');
}
