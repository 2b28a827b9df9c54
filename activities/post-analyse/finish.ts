import { currentAttempt } from '../../ledger/attempt.js';
import { type BatchRef, findBatch } from '../../ledger/batch.js';
import { inTurn } from '../../ledger/step.js';
import { openStore } from '../../storage/files/file-store.js';
import { pruneFolders } from '../../storage/files/folder-store.js';
import { sweepScratch } from '../../storage/files/scratch.js';
import { sql } from '../../storage/sql.js';
import { workFolder } from '../load/survey.js';
import type { Services } from '../services.js';
import { expireArchive, expireExports } from './retention.js';

/** Applies retention, clears away what the batch needed only while it ran, and gives up the turn. */
export async function finish({ db }: Services, { batch: id }: BatchRef): Promise<void> {
  if ((await findBatch(db, id))?.status === 'completed') return;
  await inTurn(db, { batch: id, name: 'finish', attempt: currentAttempt() }, async (tx, { settings, request }) => {
    const done = request.kind === 'undo' ? [id, request.target] : [id];
    const archive = await openStore(settings.archive, settings.s3);
    for (const batch of done) {
      for (const { key } of await archive.list(workFolder(batch))) {
        await archive.remove(key);
        await pruneFolders(archive, key);
      }
      for (const place of [settings.archive, settings.exports, settings.lake]) {
        await sweepScratch(await openStore(place, settings.s3), `batch-${batch}.`);
      }
    }
    for (const table of [sql`slices`, sql`steps`, sql`touched`, sql`touched_song_partitions`]) {
      await tx.run(sql`delete from ${table} where batch_id = any (${done})`);
    }
    await tx.run(sql`update batches set status = 'completed', error = null, finished_at = now() where id = ${id}`);
    await expireExports(settings);
    await expireArchive(tx, settings);
  });
}
