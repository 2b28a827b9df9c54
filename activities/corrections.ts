import { type Fact, facts, storedTable } from '../feeds/facts.js';
import { PermanentError } from '../storage/permanent-error.js';
import { column, one, type Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { reprocessed, stagingTable } from './batch/staging.js';
import { sameDays } from './duplicates.js';

/** Closes the rejects whose records the replay stored. */
export async function markReplayed(tx: Transaction, batch: number, fact: Fact, days: readonly string[]): Promise<void> {
  await tx.run(sql`
    with closed as (
      update rejects set replayed_by = ${batch}
      where (file_id, position) in (
        select file_id, position from ${storedTable(fact)} where day = any (${days}) and written_by = ${batch})
      returning batch_id
    )
    insert into touched (batch_id, target, owner_id) select distinct ${batch}::integer, 'rejects', batch_id from closed`);
}

/** Removes the earlier outcome of every record that a reprocess read again. */
export async function replaceReprocessed(
  tx: Transaction,
  batch: number,
  days: { from: string; to: string },
): Promise<void> {
  const wanted = stagingTable(batch, 'wanted');
  const whole = stagingTable(batch, 'whole_files');
  const { missing } = await one<{ missing: number }>(
    tx,
    sql`
      select ((select count(*) from ${wanted}) - coalesce(sum(read - ignored), 0))::bigint as missing
      from file_counts where batch_id = ${batch} and file_id not in (table ${whole})`,
  );
  if (missing !== 0) {
    throw new PermanentError(
      `Today's input settings don't find ${missing} of the records in the archived files. Nothing is changed.`,
    );
  }
  await removeRecords(tx, batch, reprocessed(batch, days));
  await tx.run(sql`delete from rejects where written_by <> ${batch} and (file_id, position) in (table ${wanted})`);
  await tx.run(sql`delete from rejects where written_by <> ${batch} and file_id in (table ${whole})`);
  await tx.run(sql`
    insert into touched (batch_id, target, owner_id)
    select distinct ${batch}::integer, 'rejects', batch_id from files where id in (select file_id from ${wanted} union table ${whole})`);
}

/** Deletes what earlier batches stored, by a condition on `day`, `batch_id` and `file_id`, and notes what that touched. */
export async function removeRecords(tx: Transaction, batch: number, which: Sql): Promise<void> {
  for (const fact of facts) {
    const days = await column<string>(
      tx,
      sql`
        with removed as (
          delete from day_counts where fact = ${fact} and ${which} returning day, batch_id
        ), noted as (
          insert into touched select distinct ${batch}::integer, ${fact}::text, day, batch_id, true from removed
        )
        select distinct day from removed`,
    );
    await tx.run(
      sql`delete from ${storedTable(fact)} where day = any (${days}) and written_by <> ${batch} and ${which}`,
    );
  }
}

/** After records were removed: their duplicates count in their place, and the books follow. */
export async function settleAfterRemoval(tx: Transaction, batch: number): Promise<void> {
  for (const fact of facts) {
    const touchedDays = sql`select distinct day from touched where batch_id = ${batch} and target = ${fact}`;
    const onDays = await sameDays(tx, await column<string>(tx, touchedDays));
    const table = storedTable(fact);
    // Under the hive rules equal records all count, so there every copy in the earliest file comes back.
    await tx.run(sql`
      with orphans as (
        select
          file_id, position, written_by,
          row_number() over (partition by id, checksum order by batch_id, file_id, position) as nth,
          rank() over (partition by id, checksum order by batch_id, file_id) as nth_file
        from ${table} orphan
        where ${onDays} and duplicate and not exists (
          select from ${table} counted
          where ${onDays} and not duplicate and (counted.id, counted.checksum) = (orphan.id, orphan.checksum))
      ), heirs as (
        select file_id, position, nth from orphans join files on files.id = file_id join batches on batches.id = written_by
        where nth = 1 or (nth_file = 1 and settings ->> 'rules' = 'hive' and feed in ('mob', 'web'))
      ), promoted as (
        update ${table} stored set duplicate = false, copy = nth - 1 from heirs
        where ${onDays} and (stored.file_id, stored.position) = (heirs.file_id, heirs.position)
        returning day, batch_id
      )
      insert into touched (batch_id, target, day, owner_id) select distinct ${batch}::integer, ${fact}::text, day, batch_id from promoted`);

    await tx.run(sql`delete from day_counts where fact = ${fact} and ${onDays}`);
    await tx.run(sql`
      insert into day_counts
      select ${fact}, day, batch_id, file_id, count(*) filter (where not duplicate), count(*) filter (where duplicate)
      from ${table} where ${onDays} group by day, batch_id, file_id`);
  }
  await recount(tx, batch);
}

/** A batch's counts describe its records as they stand now. Only a replay can lose records, to a reprocess or an undo. */
async function recount(tx: Transaction, batch: number): Promise<void> {
  const owners = await column<number>(
    tx,
    sql`select id from batches where status <> 'undone' and id in (select owner_id from touched where batch_id = ${batch})`,
  );
  await tx.run(sql`
    with fresh as (
      select batch_id, file_id, sum(accepted) as accepted, sum(duplicates) as duplicates, sum(rejected) as rejected
      from (
        select batch_id, file_id, accepted, duplicates, 0 as rejected from day_counts where batch_id = any (${owners})
        union all select batch_id, file_id, 0, 0, 1 from rejects
          where batch_id = any (${owners}) and written_by not in (select id from unpublished_batches)
        union all select batch_id, file_id, 0, 0, 0 from file_counts where batch_id = any (${owners})
      ) parts
      group by batch_id, file_id
    )
    update file_counts counts
    set accepted = fresh.accepted, duplicates = fresh.duplicates, rejected = fresh.rejected,
      read = case when files.batch_id = counts.batch_id then counts.read else fresh.accepted + fresh.duplicates + counts.ignored end
    from fresh join files on files.id = fresh.file_id
    where (counts.batch_id, counts.file_id) = (fresh.batch_id, fresh.file_id) and not is_lookup`);
}
