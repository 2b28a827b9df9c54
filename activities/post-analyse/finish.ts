import { type BatchRef, findBatch } from '../../ledger/batch.js';
import { trimCache } from '../../ledger/cache.js';
import { removeRetiredParts } from '../../ledger/parts/sweep.js';
import { inTurn } from '../../ledger/step.js';
import { clearWork } from '../../ledger/work.js';
import { expireArchive, expireExports } from '../../outputs/retention.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

/** Applies retention, clears away what the batch needed only while it ran, and gives up the turn. */
export async function finish(services: Services, { batch: id }: BatchRef): Promise<void> {
  if ((await findBatch(services.db, id))?.status === 'completed') return;
  await inTurn(services, { batch: id, name: 'finish' }, async (tx, { settings, request }) => {
    const done = request.kind === 'undo' ? [id, request.target] : [id];
    for (const batch of done) await clearWork(services, tx, settings, batch);
    for (const table of [sql`steps`, sql`touched`, sql`touched_song_partitions`]) {
      await tx.run(sql`delete from ${table} where batch_id = any (${done})`);
    }
    await tx.run(sql`update batches set status = 'completed', error = null, finished_at = now() where id = ${id}`);
    await removeRetiredParts(services, tx, settings);
    await expireExports(settings);
    await expireArchive(tx, settings);
    await trimCache(services);
  });
}
