import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { objectFolders, removeDiscarded } from '../../ledger/archive/objects.js';
import { searchUnread } from '../../ledger/archive/refused.js';
import type { Batch, BatchRef } from '../../ledger/batch.js';
import { forgetUnlisted } from '../../ledger/cache.js';
import type { Erased } from '../../ledger/erasure/erased.js';
import { forgetShards } from '../../ledger/parts/shards.js';
import { removeRetiredParts } from '../../ledger/parts/sweep.js';
import { cacheFolder } from '../../ledger/resources.js';
import { clearStaging } from '../../ledger/staging.js';
import { once } from '../../ledger/step.js';
import { withOutput } from '../../outputs/output.js';
import type { FileStore } from '../../storage/files/contract.js';
import { openStore, storedSource } from '../../storage/files/file-store.js';
import { sweepScratch, withScratch } from '../../storage/files/scratch.js';
import { column, one, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { eraseFromAudienceFiles } from './audiences.js';
import { eraseFromHistories, eraseFromLogs } from './logs.js';
import { matchersOf } from './subjects.js';
import { removeFromAudiences } from './tables.js';

/** Deletes what the change replaced, at once and not after the usual hour, and every other copy that could hold the listeners. */
export function removeLeftovers(services: Services, { batch: id }: BatchRef): Promise<void> {
  return once(services, { batch: id, name: 'leftovers' }, async (tx, batch) => {
    const { settings } = batch;
    const { all, distinctive } = await matchersOf(tx, id);
    const archive = await openStore(settings.archive, settings.s3);
    await removeFromAudiences(tx, id);
    await withOutput(tx, { ...settings, owner: `batch-${id}` }, 'exports', (exports) =>
      eraseFromAudienceFiles(exports, all),
    );

    // A batch that failed begins again from the archive, so it needs none of its work.
    const unfinished = await column<number>(
      tx,
      sql`select id from batches where id <> ${id} and (status = 'failed' or id in (select batch_id from steps))`,
    );
    for (const other of unfinished) await clearStaging(services, tx, settings, other);
    await tx.run(sql`delete from steps where batch_id = any (${unfinished}) and name <> 'claim'`);
    await removeRetiredParts(services, tx, settings, 0);
    await removeDiscarded(tx, archive);
    await sweepScratch(archive, 'doctor.');
    for (const key of await straysThatMention(tx, batch, archive, all)) await archive.remove(key);

    await forgetUnlisted(services.home, tx);
    await forgetShards(services.home, tx);
    await removeOldScratch(services.home, tx, id);
    await eraseFromLogs(services.home, distinctive);
    await eraseFromHistories(tx, services.temporal.client, distinctive);
  });
}

/** A batch that was killed while it took files has left copies that the ledger does not know. Their originals stayed in the inbox. */
export async function straysThatMention(
  db: Queryable,
  { id, settings }: Batch,
  archive: FileStore,
  erased: Erased,
): Promise<string[]> {
  const known = new Set(
    await column<string>(db, sql`select distinct archive_key from files where not archive_expired`),
  );
  const found: string[] = [];
  await withScratch(archive, `batch-${id}`, async (scratch) => {
    for (const folder of objectFolders) {
      for (const { key, size } of await archive.list(folder)) {
        if (known.has(key)) continue;
        const source = storedSource(archive, { key, offset: 0, size });
        if ((await searchUnread(source, erased, join(scratch, 'copy'), settings.limits)) === 'found') found.push(key);
      }
    }
  });
  return found;
}

/** What killed commands were working on. */
async function removeOldScratch(home: string, db: Queryable, id: number): Promise<void> {
  const { began } = await one<{ began: Date }>(db, sql`select published_at as began from batches where id = ${id}`);
  const folder = cacheFolder(home, 'scratch');
  for (const path of (await readdir(folder).catch(() => [])).map((name) => join(folder, name))) {
    const modified = await stat(path).then(
      ({ mtime }) => mtime,
      () => began,
    );
    if (modified < began) await rm(path, { recursive: true, force: true });
  }
}
