import { currentAttempt } from '../ledger/attempt.js';
import { type Batch, type BatchRef, findBatch } from '../ledger/batch.js';
import { inTurn } from '../ledger/step.js';
import { PermanentError } from '../storage/permanent-error.js';
import { column, lockUntilCommit } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { removeRecords, settleAfterRemoval } from './corrections.js';
import { type Published, publishedState } from './publish.js';
import type { Services } from './services.js';

/** Why a batch can't be undone, if it can't. */
export function undoObstacle({ id, status, request, publishedAt }: Batch): string | undefined {
  if (status === 'undone') return `Batch ${id} is already undone.`;
  if (status === 'queued' || status === 'running') return `Batch ${id} is still ${status}; undo it once it has ended.`;
  if (publishedAt && request.kind === 'undo') return `Batch ${id} is itself an undo; send the files again instead.`;
  if (publishedAt && request.kind === 'reprocess') {
    return `Batch ${id} is a reprocess and owns no records; reprocess those days again with the earlier settings instead.`;
  }
  return undefined;
}

/** Takes a batch's records out, with any that were replayed from its files, in one commit. */
export function withdraw({ db }: Services, { batch: id }: BatchRef): Promise<Published> {
  return inTurn(db, { batch: id, name: 'withdraw', attempt: currentAttempt() }, async (tx, batch) => {
    if (batch.publishedAt || batch.request.kind !== 'undo') return publishedState(tx, batch);
    const { target } = batch.request;
    await lockUntilCommit(tx, 'turn');
    const undone = await findBatch(tx, target);
    const obstacle = undone ? undoObstacle(undone) : `There is no batch ${target}.`;
    if (obstacle) throw new PermanentError(obstacle);

    const files = await column<number>(tx, sql`select id from files where batch_id = ${target} and not is_lookup`);
    await removeRecords(tx, id, sql`(batch_id = ${target} or file_id = any (${files}))`);
    await tx.run(sql`delete from rejects where ${target} in (batch_id, written_by)`);
    await tx.run(sql`
      with reopened as (update rejects set replayed_by = null where replayed_by = ${target} returning batch_id)
      insert into touched (batch_id, target, owner_id)
      select ${id}::integer, 'rejects', batch_id from (table reopened union select ${target}::integer) owners`);
    // If the batch failed after publishing, refreshing what its lookups changed falls to this one.
    if (undone?.status === 'failed') {
      await tx.run(
        sql`insert into touched select ${id}, target, day, owner_id, removed from touched where batch_id = ${target}`,
      );
      await tx.run(sql`update touched_song_partitions set batch_id = ${id} where batch_id = ${target}`);
      await tx.run(sql`update profiles set batch_id = ${id} where batch_id = ${target}`);
    }
    await tx.run(sql`delete from slices where batch_id = ${target}`);
    await tx.run(sql`update batches set status = 'undone' where id = ${target}`);
    await tx.run(sql`update batches set published_at = now() where id = ${id}`);
    await settleAfterRemoval(tx, id);
    return publishedState(tx, batch);
  });
}
