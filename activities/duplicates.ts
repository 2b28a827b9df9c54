import { storedTable } from '../feeds/facts.js';
import type { FactFeed } from '../feeds/feed.js';
import { column, type Transaction } from '../storage/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import type { Batch, BatchRef } from './batch/batch.js';
import {
  cleanedRows,
  feedOfTarget,
  isFactFeed,
  reprocessed,
  requireStaging,
  stagedDays,
  stagingTable,
} from './batch/staging.js';
import { once } from './batch/step.js';
import type { Services } from './services.js';

export interface TargetRef extends BatchRef {
  target: string;
}

/** Gives a verdict to each staged record that equals an earlier one, and returns how many do. */
export function findDuplicates({ db }: Services, { batch: id, target }: TargetRef): Promise<number> {
  return once(db, { batch: id, name: `duplicates ${target}`, attempt: currentAttempt() }, async (tx, batch) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isFactFeed);
    const staged = cleanedRows(id, feed);
    const verdicts = stagingTable(id, 'verdicts');

    await tx.run(
      sql`create temp table earlier (id bigint, checksum bigint, next_copy integer, in_cut_files bigint) on commit drop`,
    );
    const counted = await countedNearby(tx, batch, feed);
    if (counted) {
      await tx.run(sql`
        insert into earlier
        select id, checksum, max(copy) + 1, count(*) filter (where file_id in (select id from files where truncated))
        from ${counted} counted where id in (select id from ${staged} staged) group by id, checksum`);
    }

    // Sorting bare ids is twice as quick as hashing them, and the few that repeat are then compared in full.
    await tx.run(sql`set local enable_hashagg = off`);
    await tx.run(
      sql`create temp table repeated on commit drop as select id from ${staged} staged group by id having count(*) > 1`,
    );
    await tx.run(
      sql`set local enable_hashagg = on; insert into repeated select id from earlier; analyze repeated, earlier`,
    );

    // Where equal records all count, the whole file that follows a cut-off one still adds only what was missing.
    const duplicate =
      feed.keepsDuplicatesUnder === batch.settings.rules
        ? sql`nth_in_file <= coalesce(in_cut_files, 0) + in_cut_files_before`
        : sql`nth > 1 or next_copy is not null`;
    return tx.run(sql`
      with candidates as (
        select id, checksum, position, file_id, batch_id, day, file_id in (select id from files where truncated) as cut
        from ${staged} staged
        where id in (table repeated)
      ), ordered as (
        select
          *, row_number() over (equal order by batch_id, file_id, position) as nth,
          row_number() over (partition by id, checksum, file_id order by position) as nth_in_file,
          count(*) filter (where cut) over (equal order by file_id groups unbounded preceding exclude group) as in_cut_files_before
        from candidates
        window equal as (partition by id, checksum)
      ), judged as (
        select position, file_id, day, coalesce(next_copy, 0) + nth - 1 as copy, ${duplicate} as duplicate
        from ordered left join earlier using (id, checksum)
      )
      insert into ${verdicts} select position, file_id, day, copy, false, duplicate from judged where copy > 0`);
  });
}

/** The counted records that a staged one could equal, if there are any. Equal records share their time, so their day. */
async function countedNearby(tx: Transaction, batch: Batch, feed: FactFeed): Promise<Sql | undefined> {
  const days = await stagedDays(tx, batch.id, feed.target);
  const stored = await column<string>(
    tx,
    sql`select distinct day from day_counts where fact = ${feed.fact} and ${await sameDays(tx, days)}`,
  );
  if (stored.length === 0) return undefined;
  const { request } = batch;
  const replaced = request.kind === 'reprocess' ? reprocessed(batch.id, request) : sql`false`;
  return sql`(select * from ${storedTable(feed.fact)} where day = any (${stored}) and not duplicate and not ${replaced})`;
}

/** A condition on `day`. If batches have used several time zones, one instant can lie on days up to two apart. */
export async function sameDays(tx: Transaction, days: readonly string[]): Promise<Sql> {
  const zones = await column(tx, sql`select distinct unnest(timezones) from batches`);
  if (zones.length <= 1) return sql`day = any (${days})`;
  const widened = await column<string>(
    tx,
    sql`select distinct day + shift from unnest(${days}::date[]) as day, generate_series(-2, 2) as shift`,
  );
  return sql`day = any (${widened})`;
}
