import type { FactFeed, Feed, LookupFeed } from '../feeds/feed.js';
import { currentAttempt } from '../ledger/attempt.js';
import { addWarnings, type Batch, type BatchRef } from '../ledger/batch.js';
import { once } from '../ledger/step.js';
import { one, type Transaction } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { cleanedRows, isFactFeed, isLookupFeed, requireStaging, stagedFeeds, stagingTable } from './batch/staging.js';
import { stagedSlices } from './clean/staged-files.js';
import type { EnrichPart } from './enrich/enrich.js';
import { shareOut } from './enrich/share-out.js';
import { ensurePartitions } from './partitions.js';
import type { Services } from './services.js';

export interface Validated {
  read: number;
  rejected: number;
  /** The quality gate keeps the batch unpublished. */
  held: boolean;
  /** Staged lookups to apply before enrichment. */
  lookups: string[];
  /** The slices of staged facts, shared out among enrich activities. */
  parts: Omit<EnrichPart, 'batch'>[];
}

const rejectShareThatWarns = 0.05;

/** Applies the rules that need lookups, and writes all of the batch's rejects. */
export async function validate({ db, threads }: Services, { batch: id }: BatchRef): Promise<Validated> {
  const validated = await once(db, { batch: id, name: 'validate', attempt: currentAttempt() }, async (tx, batch) => {
    await requireStaging(tx, id);
    const staged = await stagedFeeds(tx, id);
    for (const feed of staged) await tx.run(sql`analyze ${stagingTable(id, feed.target)}`);
    await tx.run(sql`delete from rejects where batch_id = ${id} and written_by = ${id}`);
    await tx.run(sql`delete from rejects where written_by = ${id} and written_by <> batch_id`);

    const result: Validated = { read: 0, rejected: 0, held: false, lookups: [], parts: [] };
    for (const feed of staged) {
      const rejected = await writeRejects(tx, batch, feed, staged);
      if (isLookupFeed(feed)) {
        if (!feed.seenByReaders) result.lookups.push(feed.target);
        continue;
      }
      const { read } = await one<{ read: number }>(
        tx,
        sql`select coalesce(sum(read), 0)::bigint as read from slice_counts where batch_id = ${id} and target = ${feed.target}`,
      );
      result.read += read;
      result.rejected += rejected;
      const groups = shareOut(await stagedSlices(tx, id, feed.target), threads.count);
      result.parts.push(...groups.map((slices, index) => ({ target: feed.target, part: index + 1, slices })));
    }

    const share = result.rejected / Math.max(result.read, 1);
    if (share > rejectShareThatWarns)
      await addWarnings(tx, id, [`${(share * 100).toFixed(1)}% of the records were rejected.`]);
    return { ...result, held: !batch.released && share > (batch.settings.quality.maxRejectShare ?? 1) };
  });
  if (!validated.held) await ensurePartitions(db, id);
  return validated;
}

async function writeRejects(tx: Transaction, batch: Batch, feed: Feed, staged: readonly Feed[]): Promise<number> {
  const { id, request } = batch;
  // A record that a replay still can't accept keeps the reject it has.
  return tx.run(sql`
    with doubted as materialized (
      select * from ${stagingTable(id, feed.target)} where rejected or awaits_lookup
    ), unresolved as (
      select file_id, position, array_agg(reason order by reason) as reasons, string_agg(detail, '; ' order by reason) as detail
      from (${unresolvedOf(batch, isFactFeed(feed) ? feed : undefined, staged)}) problems
      group by file_id, position
    ), failed as materialized (
      select file_id, position, batch_id, day, rejected, line, raw, problems::jsonb, reasons, detail
      from doubted left join unresolved using (file_id, position)
      where rejected or reasons is not null
    ), rejected_now as (
      insert into ${stagingTable(id, 'verdicts')} select position, file_id, day, 0, true, false from failed where not rejected
    )
    insert into rejects (file_id, position, line, batch_id, written_by, day, reasons, detail, raw)
    select
      file_id, position, line, batch_id, ${id}, day,
      array(select jsonb_array_elements_text(problems -> 'reasons')) || reasons,
      concat_ws('; ', problems ->> 'detail', detail), raw
    from failed
    where ${request.kind !== 'replay'}`);
}

function unresolvedOf({ id, settings }: Batch, feed: FactFeed | undefined, staged: readonly Feed[]): Sql {
  const keysOf = (lookup: LookupFeed, key: string): Sql => {
    const known = sql`select ${identifier(key)} from ${identifier(lookup.target)}`;
    if (!staged.includes(lookup)) return sql`(${known})`;
    return sql`(${known} union all select ${identifier(key)} from ${cleanedRows(id, lookup)} arriving)`;
  };
  const none = sql`select file_id, position, '' as reason, '' as detail from doubted where false`;
  return (
    feed?.unresolved?.({ rows: sql`(select * from doubted where awaits_lookup)`, rules: settings.rules, keysOf }) ??
    none
  );
}
