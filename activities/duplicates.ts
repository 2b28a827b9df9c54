import { storedTable } from '../feeds/facts.js';
import type { FactFeed } from '../feeds/feed.js';
import type { Batch, BatchRef } from '../ledger/batch.js';
import type { Attempt } from '../ledger/exclusive.js';
import { once } from '../ledger/step.js';
import { openStore } from '../storage/files/file-store.js';
import { withScratch } from '../storage/files/scratch.js';
import { column, type Database, type Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { feedOfTarget, isFactFeed, reprocessed, requireStaging, stagedDays, stagingTable } from './batch/staging.js';
import { stagedSlices } from './clean/staged-files.js';
import { loadCandidates } from './repeated-keys.js';

export interface TargetRef extends BatchRef {
  target: string;
}

/** Gives a verdict to each staged record that equals an earlier one, and returns how many do. Runs in a thread. */
export function judgeDuplicates(
  db: Database,
  { batch: id, target, attempt }: TargetRef & { attempt: Attempt },
): Promise<number> {
  return once(db, { batch: id, name: `duplicates ${target}`, attempt }, async (tx, batch) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isFactFeed);
    const archive = await openStore(batch.settings.archive, batch.settings.s3);
    const counted = await countedNearby(tx, batch, feed);
    const slices = await stagedSlices(tx, id, target);
    const candidates = await withScratch(archive, `batch-${id}`, (scratch) =>
      loadCandidates(tx, { archive, scratch }, slices, counted),
    );
    if (candidates === 0) return 0;

    // Where equal records all count, the whole file that follows a cut-off one still adds only what was missing.
    const inCutFile = sql`file_id in (select id from files where truncated)`;
    const duplicate =
      feed.keepsDuplicatesUnder === batch.settings.rules
        ? sql`nth_in_file <= coalesce(in_cut_files, 0) + in_cut_files_before`
        : sql`nth > 1 or next_copy is not null`;
    return tx.run(sql`
      with earlier as (
        select id, checksum, max(copy) + 1 as next_copy, count(*) filter (where ${inCutFile}) as in_cut_files
        from ${counted?.rows ?? sql`(select *, 0 as copy from candidates where false)`} counted
        where id in (select id from candidates)
        group by id, checksum
      ), ordered as (
        select
          *, row_number() over (equal order by batch_id, file_id, position) as nth,
          row_number() over (partition by id, checksum, file_id order by position) as nth_in_file,
          count(*) filter (where ${inCutFile}) over (equal order by file_id groups unbounded preceding exclude group) as in_cut_files_before
        from candidates
        window equal as (partition by id, checksum)
      ), judged as (
        select position, file_id, day, coalesce(next_copy, 0) + nth - 1 as copy, ${duplicate} as duplicate
        from ordered left join earlier using (id, checksum)
      )
      insert into ${stagingTable(id, 'verdicts')} select position, file_id, day, copy, false, duplicate from judged where copy > 0`);
  });
}

/** The counted records that a staged one could equal, if there are any. Equal records share their time, so their day. */
async function countedNearby(
  tx: Transaction,
  batch: Batch,
  feed: FactFeed,
): Promise<{ rows: Sql; atMost: number } | undefined> {
  const nearby = await sameDays(tx, await stagedDays(tx, batch.id, feed.target));
  const stored = await tx.rows<{ day: string; records: number }>(sql`
    select day, sum(accepted)::bigint as records from day_counts where fact = ${feed.fact} and ${nearby} group by day`);
  if (stored.length === 0) return undefined;
  const { request } = batch;
  const replaced = request.kind === 'reprocess' ? reprocessed(batch.id, request) : sql`false`;
  return {
    rows: sql`(select * from ${storedTable(feed.fact)} where day = any (${stored.map(({ day }) => day)}) and not duplicate and not ${replaced})`,
    atMost: stored.reduce((sum, { records }) => sum + records, 0),
  };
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
