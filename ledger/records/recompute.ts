import { enriched, type Lookups, type Reading } from '../../feeds/enrichment.js';
import { type Fact, factTables, originColumns, recordKey } from '../../feeds/facts.js';
import { noRows } from '../../storage/columns.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { unionAs } from '../../storage/duckdb/statement.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { type Rows, sentOf } from './duplicates.js';

/*
 * What is stored is deduplicate(enrich(rows as sent, lookups)). Every batch and correction gets its parts from `recompute`,
 * and differs only in the rows that it gives. Nothing here needs more than DuckDB.
 */

/**
 * Rows as they are to be stored. `verdicts` are those of `judgeDuplicates`, on these rows among others. `replays` are the
 * batches that hold only what the lookups accept. The rest stays a reject of the batch that brought it.
 */
export function recompute(
  fact: Fact,
  rows: readonly Rows[],
  verdicts: Sql | undefined,
  replays: readonly number[],
): Sql {
  const { columns } = factTables[fact];
  const own = unionAs(
    columns,
    rows.map((some) => sql`from ${some.enriched(sql`true`)}`),
  );
  return sql`(
    select r.* replace (
      coalesce(v.duplicate, r.duplicate and unresolved is null, false) as duplicate,
      coalesce(v.copy, if(unresolved is null, r.copy, 0), 0) as copy)
    from ${own} r left join (select ${recordKey}, duplicate, copy from ${verdicts ?? noRows(columns)}) v using (${recordKey})
    where unresolved is null or not list_contains(${replays}::integer[], batch_id))`;
}

/** Records that the clean stage passed. `asOf` is their `lookups_as_of`, if all have the same. */
export function arrivingRows(reading: Reading, sent: Sql, lookups: Lookups, asOf?: number): Rows {
  return {
    sent,
    enriched: (which) => enriched(reading, sql`(from ${sent} where ${which})`, lookups, asOf),
    isFinal: !reading.feed.rules,
  };
}

/** Stored records that keep what the lookups gave them. */
export function storedRows(sent: Sql): Rows {
  return { sent, enriched: (which) => sql`(from ${sent} where ${which})`, isFinal: true };
}

/** Stored plays of one reading that get today's lookups. `changed` says whether a play comes out otherwise. */
export function restatedRows(reading: Reading, plays: Sql, lookups: Lookups, kept: readonly string[] = []): Rows {
  const { feed, rules } = reading;
  const { columns } = factTables.plays;
  const given = [...Object.keys({ ...originColumns, ...feed.columns, ...feed.details }), 'duplicate', 'copy'];
  const added = sql`struct_pack(${columnList(Object.keys(columns).filter((name) => !given.includes(name)))})`;
  // The subscriptions and follows of erased listeners are gone.
  const frozen = ['subscribed', 'follower']
    .filter((name) => !given.includes(name))
    .map((name) => sql`if(erased, ${identifier('before', name)}, ${identifier(name)}) as ${identifier(name)}`);
  const sent = sql`(from ${plays} where target = ${feed.target} and hive = ${rules === 'hive'})`;
  const again = (which: Sql): Sql => {
    const asSent = sql`(select ${columnList([...given, 'part', ...kept])}, ${added} as before from ${sent} where ${which})`;
    return sql`(
      select * replace (was_rejected or (before.unresolved is not null and unresolved is null) as was_rejected), ${added} is distinct from before as changed
      from (select * replace (${joinSql(frozen)}) from (${noRows(columns)} union all by name from ${enriched(reading, asSent, lookups)})))`;
  };
  return { sent, enriched: again, isFinal: !feed.rules };
}

/**
 * A record that is read better than an earlier release read it has another id than the one which that release stored.
 * Where there is such a stored record, the arriving one takes its id, and is its duplicate from then on.
 */
export async function withFormerIds(duck: Duck, fact: Fact, arriving: Sql, stored: readonly Rows[]): Promise<Sql> {
  const former = await duck.table(sql`
    from (select ${recordKey}, former_id as id, former_checksum as checksum from ${arriving} sent where sent.former_id <> sent.id)
    semi join ${sentOf(fact, stored)} using (id, checksum)`);
  return sql`(
    select r.* replace (coalesce(former.id, r.id) as id, coalesce(former.checksum, r.checksum) as checksum)
    from ${arriving} r left join ${former} former using (${recordKey}))`;
}
