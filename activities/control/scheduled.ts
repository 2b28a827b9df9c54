import { currentAttempt } from '../../ledger/attempt.js';
import { type Batch, batchColumns, createBatch } from '../../ledger/batch.js';
import { batchSettingsOf } from '../../settings/settings.js';
import { openStore } from '../../storage/files/file-store.js';
import { sql } from '../../storage/sql.js';
import { listInput } from '../load/inbox.js';
import { expireExports } from '../post-analyse/retention.js';
import type { Services } from '../services.js';
import { noticeQuietFeeds } from './alerts.js';
import { type BatchInput, batchInput } from './start-workflow.js';

/** Makes the batch for a tick of the schedule, or gives null if the inbox is empty. */
export async function openScheduledBatch({ db, settings, temporal, log }: Services): Promise<BatchInput | null> {
  const { workflowId } = currentAttempt();
  const [existing] = await db.rows<Batch>(sql`select ${batchColumns} from batches where workflow_id = ${workflowId}`);
  if (existing) return batchInput(existing);

  // An inbox that can't be listed gets a batch too, so that it fails where operators look and raises an alert.
  const listing = await listInput(await openStore(settings.inbox, settings.s3)).catch(() => undefined);
  if (listing?.files.length === 0) {
    for (const warning of listing.warnings) log.warn(warning);
    return null;
  }
  const batch = {
    request: { kind: 'scheduled' as const },
    settings: batchSettingsOf(settings),
    homeQueue: temporal.homeQueue,
  };
  return batchInput(await createBatch(db, { ...batch, workflowId }));
}

/** What must happen on time even when no file arrives. */
export async function keepWatch({ db, settings }: Services): Promise<void> {
  await noticeQuietFeeds(db, settings.alerts.quietFactor);
  await expireExports(settings);
}
