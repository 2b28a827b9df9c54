import type { LookupFeed } from '../../feeds/feed.js';
import { always, lastBatch } from '../../feeds/spans.js';
import type { TimeSpan } from '../../ledger/parts/list.js';
import type { Rules } from '../../settings/settings.js';
import { inOneOnly } from '../../storage/duckdb/statement.js';
import { one } from '../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { FactValidation } from './validation.js';

/** The stored plays that a lookup's change may bear on. */
export interface Reach extends TimeSpan {
  lookup: LookupFeed;
  /** The column of plays that holds its keys. */
  by: string;
  /** A row for each `key`, with the `first_ms` and `last_ms` of the starts that it may bear on. */
  keys: Sql;
}

/**
 * Compares the ends of the spans before and after. So a subscription that is made longer reaches only the time that it
 * gains, and an undated row, which holds for later batches alone, reaches nothing.
 */
export async function reachOf(
  { store, lookups }: FactValidation,
  lookup: LookupFeed,
  by: string,
  changedKeys: Sql,
  stored: { newestBatch: number; ruleSets: readonly Rules[] },
): Promise<Reach[]> {
  const { duck } = store;
  const { newestBatch } = stored;
  // Each join and window holds its memory until its statement ends, so the work is done in small steps.
  const ends = async (all: Sql, rules: Rules): Promise<Sql> => {
    const versions = await duck.table(sql`from ${all} semi join ${changedKeys} using (${identifier(lookup.key)})`);
    const table = await duck.table(sql`
      select * exclude (from_ms, until_ms), unnest([from_ms, until_ms]) as end_ms, unnest([true, false]) as opens
      from (
        select * replace (if(until_batch > ${newestBatch}, ${lastBatch}, until_batch) as until_batch)
        from ${lookup.spans(versions, rules)}
        where from_batch <= ${newestBatch} and from_batch < until_batch)`);
    await duck.run(sql`drop table ${versions}`);
    return table;
  };

  const differing: Sql[] = [];
  for (const rules of stored.ruleSets) {
    const [before, after] = [await ends(store.versions(lookup), rules), await ends(lookups.versions(lookup), rules)];
    // The hive rules may go by another time than the start.
    const times = rules === 'hive' ? sql`unnest([${always.from}, ${always.until}])` : sql`end_ms`;
    const changed = await duck.table(
      sql`select ${identifier(by)} as key, ${times} as end_ms from ${inOneOnly(before, after)}`,
    );
    differing.push(sql`from ${changed}`);
    for (const table of [before, after]) await duck.run(sql`drop table ${table}`);
  }
  const keys = await duck.table(sql`
    select key, min(end_ms) as first_ms, max(end_ms) as last_ms from (${joinSql(differing, ' union all ')}) where key is not null group by key`);
  const span = await one<TimeSpan>(duck, sql`select min(first_ms) as first_ms, max(last_ms) as last_ms from ${keys}`);
  return span.first_ms === null ? [] : [{ lookup, by, keys, ...span }];
}
