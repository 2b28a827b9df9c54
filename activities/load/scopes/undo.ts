import { addWarnings, type Batch, findBatch, undoObstacle } from '../../../ledger/batch.js';
import type { Scope } from '../../../ledger/change.js';
import { PermanentError } from '../../../storage/permanent-error.js';
import { column, lockUntilCommit, type Transaction } from '../../../storage/postgres/database.js';
import { sql } from '../../../storage/sql.js';
import type { Threads } from '../../services.js';
import { reopenFiles } from '../reopen.js';
import { lateScope, plainScope } from './scope.js';

const namesShown = 20;

/** The batch's records go, with any that were replayed from its files. A file that another batch also delivered is read for that one. */
export async function undoScope(
  tx: Transaction,
  batch: Batch,
  { target, lookups }: { target: number; lookups?: boolean },
  threads: Threads,
): Promise<Scope> {
  await lockUntilCommit(tx, 'turn');
  const undone = await findBatch(tx, target);
  const obstacle = undone ? undoObstacle(undone, lookups) : `There is no batch ${target}.`;
  if (obstacle) throw new PermanentError(obstacle);
  if (undone?.publishedAt) await addWarnings(tx, batch.id, await lookupWarnings(tx, target, lookups));
  if (undone?.status === 'undone') return plainScope(null);

  if ((await tx.rows(sql`select from dropped_counts where batch_id = ${target} limit 1`)).length > 0) {
    await addWarnings(tx, batch.id, [
      `The stored reports of days that retention.factDays has dropped still count batch ${target}.`,
    ]);
  }

  const promotedFiles = await tx.rows<{ id: number; path: string; batch_id: number }>(sql`
    select distinct on (gone.id) promoted.id, promoted.path, promoted.batch_id
    from files gone join files promoted using (sha256, context) join batches on batches.id = promoted.batch_id
    where gone.batch_id = ${target} and gone.status = 'loaded' and not gone.is_lookup
      and promoted.batch_id <> ${target} and promoted.status = 'skipped' and not promoted.rerun and batches.status <> 'undone'
    order by gone.id, promoted.id`);
  const named = promotedFiles
    .slice(0, namesShown)
    .map(({ path, batch_id }) => `Batch ${batch_id} also delivered ${path}, which now counts for it.`);
  const more = promotedFiles.length > namesShown ? [`So do ${promotedFiles.length - namesShown} more files.`] : [];
  await addWarnings(tx, batch.id, [...named, ...more]);

  const ids = promotedFiles.map(({ id }) => id);
  // A batch that is held or failed reads its own when it is finished.
  await reopenFiles(tx, batch, threads, {
    which: sql`files.id = any (${ids}) and published_at is not null`,
    asLoaded: true,
  });
  const firstPromoted = promotedFiles.reduce((first, { batch_id }) => Math.min(first, batch_id), batch.id);
  return {
    ...plainScope(null),
    ...(promotedFiles.length > 0 && (await lateScope(tx, batch, firstPromoted))),
    removedBatch: target,
    removedFiles: await column(tx, sql`select id from files where batch_id = ${target} and not is_lookup`),
    promotedFiles: ids,
  };
}

/** A batch's revenue, deals and entries are easily forgotten, whether they stay or go. */
async function lookupWarnings(tx: Transaction, target: number, withdraws = false): Promise<string[]> {
  const names = await column<string>(
    tx,
    sql`
      select distinct coalesce(declared_feed, feed) from files join batches on batches.id = batch_id
      where batch_id = ${target} and is_lookup and files.status = 'loaded' and not lookups_withdrawn order by 1`,
  );
  if (names.length === 0) return [];
  const rows = `batch ${target}'s rows of ${names.join(', ')}`;
  return [
    withdraws
      ? `This withdraws ${rows}. Load again any of them that were right.`
      : `This leaves ${rows} in force. To withdraw them too: spinmill undo ${target} --lookups`,
  ];
}
