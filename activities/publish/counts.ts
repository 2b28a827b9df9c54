import type { Batch } from '../../ledger/batch.js';
import type { Scope, Tally } from '../../ledger/change.js';
import { allCounts } from '../../ledger/dropped.js';
import { json, type Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

const tallied = (tallies: readonly Tally[]): Sql => sql`
  jsonb_to_recordset(${json(tallies)}) as tally (
    file_id integer, owner integer, is_lookup boolean, read bigint, rejected bigint, duplicates bigint, ignored bigint)`;

/** The batch's own counts, as validate tallied them. An undo reads files only for other batches. */
export async function writeTallies(tx: Transaction, { id, request }: Batch, tallies: readonly Tally[]): Promise<void> {
  await tx.run(sql`delete from file_counts where batch_id = ${id}`);
  await tx.run(sql`
    insert into file_counts
    select ${request.kind === 'undo' ? sql`owner` : sql`${id}`}, file_id, read, read - rejected - duplicates - ignored, rejected, duplicates, ignored
    from ${tallied(tallies)}`);
}

/**
 * Counts again, from the parts and the rejects, every file that the batch read or whose parts it replaced. `read` stays
 * the reader's own count, so the table's constraint is a real check. Only a replay can lose records.
 */
export async function recount(
  tx: Transaction,
  { request }: Batch,
  { wholeFiles }: Scope,
  tallies: readonly Tally[],
  replaced: readonly { batch_id: number; file_id: number }[],
): Promise<void> {
  const files = [...new Set([...tallies, ...replaced].map(({ file_id }) => file_id))];
  // A file that is read whole has the records of dropped days among those that it ignores.
  await tx.run(sql`delete from dropped_counts where file_id = any (${wholeFiles})`);
  const reread = request.kind === 'reprocess' ? tallies : [];
  await tx.run(sql`
    with stored as (
      select batch_id, file_id, sum(accepted) as accepted, sum(duplicates) as duplicates, sum(rejected) as rejected
      from (
        select batch_id, file_id, accepted, duplicates, 0 as rejected from ${allCounts} counts where file_id = any (${files})
        union all
        select batch_id, file_id, 0, 0, 1 from rejects
        where batch_id in (select batch_id from files where id = any (${files})) and file_id = any (${files})
          and written_by not in (select id from unpublished_batches)
        union all
        select batch_id, file_id, 0, 0, 0 from file_counts where file_id = any (${files})
      ) found
      group by batch_id, file_id
    ), fresh as (
      select stored.*, kind, files.is_lookup, tally.ignored, case when stored.file_id = any (${wholeFiles}) then tally.read end as read
      from stored join batches on batches.id = stored.batch_id join files on files.id = stored.file_id
      left join ${tallied(reread)} on (tally.owner, tally.file_id) = (stored.batch_id, stored.file_id)
      where published_at is not null and batches.status <> 'undone' and kind <> 'reprocess'
    )
    update file_counts counts
    set
      read = case when kind = 'replay' then fresh.accepted + fresh.duplicates + counts.ignored else coalesce(fresh.read, counts.read) end,
      accepted = case when is_lookup then coalesce(fresh.read - fresh.ignored, counts.read - counts.ignored) - fresh.rejected else fresh.accepted end,
      duplicates = fresh.duplicates, rejected = fresh.rejected,
      ignored = coalesce(fresh.ignored, 0) + case when fresh.read is null then counts.ignored else 0 end
    from fresh
    where (counts.batch_id, counts.file_id) = (fresh.batch_id, fresh.file_id)`);
}
