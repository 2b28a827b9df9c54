import type { Fact } from '../feeds/facts.js';
import { raiseAlert } from '../ledger/alerts.js';
import { currentAttempt } from '../ledger/attempt.js';
import { type Batch, type BatchRef, type Counts, countsOf } from '../ledger/batch.js';
import { inTurn } from '../ledger/step.js';
import { touchedBy } from '../ledger/touched.js';
import { rollups } from '../reports/index.js';
import { PermanentError } from '../storage/permanent-error.js';
import { column, one, type Queryable, type Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import {
  cleanedRows,
  dropStaging,
  isFactFeed,
  isLookupFeed,
  requireStaging,
  stagedDays,
  stagedFeeds,
  verdictsOf,
} from './batch/staging.js';
import { markReplayed, replaceReprocessed, settleAfterRemoval } from './corrections.js';
import { enrichedCsv } from './post-analyse/fact-csv.js';
import { mostRowsInASmallFile } from './post-analyse/lake-tables.js';
import type { Services } from './services.js';

export interface Published extends Counts {
  /** The stored figures that now need a refresh. */
  rollups: string[];
  /** Facts whose rollups are refreshed together instead, from the batch's own files. */
  inMemory: Fact[];
}

/** Checks the books, then shows the whole batch to readers in one commit. */
export function publish({ db }: Services, { batch: id }: BatchRef): Promise<Published> {
  return inTurn(db, { batch: id, name: 'publish', attempt: currentAttempt() }, async (tx, batch) => {
    if (batch.publishedAt) return publishedState(tx, batch);
    await requireStaging(tx, id);
    await writeFileCounts(tx, batch);
    await checkStoredRows(tx, id);
    await tx.run(sql`update batches set published_at = now() where id = ${id}`);

    const { request } = batch;
    if (request.kind === 'reprocess') await replaceReprocessed(tx, id, request);
    const staged = await stagedFeeds(tx, id);
    for (const feed of staged.filter(isFactFeed)) {
      await tx.run(sql`
        with counted as (
          select day, ${request.kind === 'reprocess' ? sql`files.batch_id` : sql`${id}::integer`} as owner, file_id, accepted, duplicates
          from (${storedByDay(id)}) stored join files on files.id = file_id
          where target = ${feed.target} and accepted + duplicates > 0
        ), noted as (
          insert into touched (batch_id, target, day, owner_id) select distinct ${id}::integer, ${feed.fact}::text, day, owner from counted
        )
        insert into day_counts select ${feed.fact}, * from counted
        on conflict (fact, day, batch_id, file_id) do update
        set accepted = day_counts.accepted + excluded.accepted, duplicates = day_counts.duplicates + excluded.duplicates`);
      const days = await stagedDays(tx, id, feed.target);
      await feed.published?.(tx, id, days);
      if (request.kind === 'replay') await markReplayed(tx, id, feed.fact, days);
    }
    for (const feed of staged.filter(isLookupFeed).filter(({ seenByReaders }) => seenByReaders)) {
      await feed.apply(tx, cleanedRows(id, feed), id);
      await tx.run(sql`insert into touched (batch_id, target) values (${id}, ${feed.target})`);
    }
    if (request.kind === 'reprocess') await settleAfterRemoval(tx, id);

    await dropStaging(tx, id);
    return publishedState(tx, batch);
  });
}

/** Ends a batch that the quality gate stopped. Its counts and rejects can be read; its records can't. */
export async function hold({ db }: Services, { batch: id }: BatchRef): Promise<Counts> {
  const alreadyHeld = await db.rows(sql`select from batches where id = ${id} and status = 'held'`);
  if (alreadyHeld.length > 0) return countsOf(db, id);
  return inTurn(db, { batch: id, name: 'hold', attempt: currentAttempt() }, async (tx, batch) => {
    await requireStaging(tx, id);
    await writeFileCounts(tx, batch);
    await dropStaging(tx, id);
    const counts = await countsOf(tx, id);
    const cause = `${counts.rejected} of ${counts.read} records were rejected, more than quality.maxRejectShare (${batch.settings.quality.maxRejectShare}) allows.`;
    await tx.run(sql`update batches set status = 'held', error = ${cause}, finished_at = now() where id = ${id}`);
    const remedy = `Publish it with: spinmill release ${id}, or drop it with: spinmill undo ${id}`;
    await raiseAlert(tx, `held ${batch.workflowId}`, `Batch ${id} is held: ${cause} ${remedy}`);
    return counts;
  });
}

export async function publishedState(db: Queryable, batch: Batch): Promise<Published> {
  const targets = await column<string>(db, sql`select distinct target from touched where batch_id = ${batch.id}`);
  const inMemory: Fact[] = [];
  for (const fact of new Set(rollups.map((rollup) => rollup.fact))) {
    const { owners } = await touchedBy(db, batch.id, fact);
    const enriched = owners.length === 1 && owners[0] === batch.id ? await enrichedCsv(db, batch, fact) : undefined;
    if ((enriched?.accepted ?? 0) > mostRowsInASmallFile) inMemory.push(fact);
  }
  const due = rollups.filter(
    ({ fact, lookup }) => (targets.includes(fact) || targets.includes(lookup ?? fact)) && !inMemory.includes(fact),
  );
  return { ...(await countsOf(db, batch.id)), rollups: due.map(({ name }) => name), inMemory };
}

/** What the clean stage passed, less the verdicts: `target, file_id, day, accepted, duplicates`. */
function storedByDay(batch: number): Sql {
  return sql`
    select target, file_id, day, cleaned - coalesce(set_aside, 0) as accepted, coalesce(duplicates, 0) as duplicates
    from (
      select target, file_id, day, sum(cleaned) as cleaned from slice_counts where batch_id = ${batch} group by 1, 2, 3
    ) cleaned
    left join (
      select file_id, day, count(*) filter (where rejected or duplicate) as set_aside, count(*) filter (where duplicate) as duplicates
      from ${verdictsOf(batch)} verdicts group by 1, 2
    ) verdicts using (file_id, day)`;
}

/** `read` is the reader's own count and `rejected` that of the stored rejects, so the table's constraint is a real check. */
async function writeFileCounts(tx: Transaction, { id, request }: Batch): Promise<void> {
  await tx.run(sql`delete from file_counts where batch_id = ${id}`);
  await tx.run(sql`
    insert into file_counts
    select
      ${id}, file_id, ${request.kind === 'replay' ? sql`accepted + duplicates + ignored` : sql`read`},
      accepted, coalesce(rejected, 0), duplicates, ignored
    from (select file_id, sum(read) as read, sum(ignored) as ignored from slice_counts where batch_id = ${id} group by 1) seen
    join (select file_id, sum(accepted) as accepted, sum(duplicates) as duplicates from (${storedByDay(id)}) days group by 1) kept
      using (file_id)
    left join (
      select file_id, count(*) as rejected from rejects
      where written_by = ${id} and ${request.kind === 'reprocess' ? sql`written_by <> batch_id` : sql`batch_id = ${id}`}
      group by 1
    ) rejects using (file_id)`);
}

async function checkStoredRows(tx: Transaction, batch: number): Promise<void> {
  const { accepted, duplicates } = await countsOf(tx, batch);
  const { stored } = await one<{ stored: number }>(
    tx,
    sql`select coalesce(sum((result ->> 'stored')::bigint), 0)::bigint as stored from steps where batch_id = ${batch} and name like 'enrich %'`,
  );
  if (stored === accepted + duplicates) return;
  throw new PermanentError(
    `The counts don't add up: ${stored} records were stored, not ${accepted + duplicates}. Nothing is published.`,
  );
}
