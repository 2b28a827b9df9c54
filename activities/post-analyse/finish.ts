import { removeDiscarded } from '../../ledger/archive/objects.js';
import { addWarnings, type Batch, type BatchRef, findBatch } from '../../ledger/batch.js';
import { trimCache } from '../../ledger/cache.js';
import { droppedDays } from '../../ledger/dropped.js';
import { removeRetiredParts } from '../../ledger/parts/sweep.js';
import { clearStaging, onceWithStore } from '../../ledger/staging.js';
import { underLock } from '../../ledger/step.js';
import { expireArchive, expireExports } from '../../outputs/retention.js';
import { tooLateWarnings } from '../../royalties/too-late.js';
import { openStore } from '../../storage/files/file-store.js';
import { hasRows } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { compressObject, objectsToCompress } from './compress.js';
import { dropOldFacts } from './drop-facts.js';
import { writeLake, writeLakeFacts, writeRecords, writeStar } from './outputs.js';

/** Applies retention, clears away what the batch needed only while it ran, and gives up the batch lock. */
export async function finish(services: Services, { batch: id }: BatchRef): Promise<void> {
  const batch = await findBatch(services.db, id);
  if (batch?.status === 'completed') return;
  await applyRetention(services, batch as Batch);
  await underLock(services, { batch: id, name: 'finish' }, async (tx, { settings, request }) => {
    const done = request.kind === 'undo' ? [id, request.target] : [id];
    for (const own of done) await clearStaging(services, tx, settings, own);
    for (const table of [sql`steps`, sql`touched`, sql`touched_song_partitions`]) {
      await tx.run(sql`delete from ${table} where batch_id = any (${done})`);
    }
    await tx.run(sql`update batches set status = 'completed', error = null, finished_at = now() where id = ${id}`);
    await removeRetiredParts(services, tx, settings);
    await removeDiscarded(tx, await openStore(settings.archive, settings.s3));
    await expireExports(settings);
    await expireArchive(tx, settings);
    await trimCache(services);
  });
}

async function applyRetention(services: Services, batch: Batch): Promise<void> {
  const { id, request, settings } = batch;
  // A rebuild may have been asked to leave some outputs alone.
  if (settings.retention.factDays !== undefined && request.kind !== 'rebuild') {
    await onceWithStore(services, { batch: id, name: 'drop facts' }, async (store, own) => {
      if (!(await dropOldFacts(store, own))) return;
      await store.tx.run(
        sql`delete from steps where batch_id = ${id} and name in ('write star', 'write lake', 'write lake facts', 'write records')`,
      );
    });
    for (const write of [writeStar, writeLake, writeLakeFacts, writeRecords]) await write(services, { batch: id });
  }
  if (await hasRows(services.db, sql`(${droppedDays('plays')})`)) {
    await onceWithStore(services, { batch: id, name: 'warn of dropped months' }, async (store) =>
      addWarnings(store.tx, id, await tooLateWarnings(store, [id])),
    );
  }
  if (settings.retention.compressDays === undefined) return;
  for (const key of await objectsToCompress(services.db, batch)) {
    await underLock(services, { batch: id, name: 'compress' }, (tx, own) => compressObject(tx, own, key));
  }
}
