import { storedTable } from '../feeds/facts.js';
import { columnList, joinSql, type Sql, sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import { cleanedRows, feedOfTarget, isFactFeed, isLookupFeed, requireStaging, verdictsOf } from './batch/staging.js';
import { once } from './batch/step.js';
import type { TargetRef } from './duplicates.js';
import type { Services } from './services.js';

export function applyLookup({ db }: Services, { batch: id, target }: TargetRef): Promise<void> {
  return once(db, { batch: id, name: `lookup ${target}`, attempt: currentAttempt() }, async (tx) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isLookupFeed);
    await feed.apply(tx, cleanedRows(id, feed), id);
  });
}

/**
 * Joins one part of the staged records with the lookups and stores them, unseen until the batch is published.
 * Parts split the users, so each needs only its share of the per-user lookups. Returns the rows stored.
 */
export function enrich({ db }: Services, input: TargetRef & { part: number; parts: number }): Promise<number> {
  const { batch: id, target, part, parts } = input;
  return once(db, { batch: id, name: `enrich ${target} ${part}`, attempt: currentAttempt() }, async (tx, batch) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isFactFeed);
    const rows = cleanedRows(id, feed);
    // Postgres guesses that a `case` is true for half the rows, but an equality for one in 200, and then hashes the wrong side.
    const inPart = (hash: Sql): Sql =>
      parts === 1 ? sql`true` : sql`case when (${hash} & 2147483647) % ${parts} = ${part - 1} then true else false end`;
    const ownUsers = inPart(sql`hashtext(user_id)`);
    const { columns, joins } = feed.enrich({ rules: batch.settings.rules, rows, ownUsers });
    const ownRecords = feed.fact === 'plays' ? ownUsers : inPart(sql`id`);

    return tx.run(sql`
      insert into ${storedTable(feed.fact)}
        (id, checksum, position, day, file_id, batch_id, written_by, copy, duplicate, ${columnList(Object.keys(columns))})
      select
        r.id, r.checksum, r.position, r.day, r.file_id, r.batch_id, ${id}, coalesce(v.copy, 0), coalesce(v.duplicate, false),
        ${joinSql(Object.values(columns))}
      from (select * from ${rows} r where ${ownRecords}) r
      left join ${verdictsOf(id)} v on (v.position, v.file_id) = (r.position, r.file_id)
      ${joins ?? sql``}
      where v.rejected is not true`);
  });
}
