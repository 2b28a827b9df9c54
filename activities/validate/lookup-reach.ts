import type { LookupFeed } from '../../feeds/feed.js';
import { always, lastBatch } from '../../feeds/spans.js';
import type { TimeSpan } from '../../ledger/parts/list.js';
import { ruleSets } from '../../settings/settings.js';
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
  { store, versions }: FactValidation,
  lookup: LookupFeed,
  by: string,
  changedKeys: Sql,
  newestBatch: number,
): Promise<Reach[]> {
  const differing = ruleSets.map((rules) => {
    const ends = (all: Sql): Sql => sql`(
      select * exclude (from_ms, until_ms), unnest([from_ms, until_ms]) as end_ms, unnest([true, false]) as opens
      from (
        select * replace (if(until_batch > ${newestBatch}, ${lastBatch}, until_batch) as until_batch)
        from ${lookup.spans(sql`(from ${all} semi join ${changedKeys} using (${identifier(lookup.key)}))`, rules)}
        where from_batch <= ${newestBatch} and from_batch < until_batch))`;
    const [before, after] = [ends(store.versions(lookup)), ends(versions(lookup))];
    // The hive rules may go by another time than the start.
    const times = rules === 'hive' ? sql`unnest([${always.from}, ${always.until}])` : sql`end_ms`;
    return sql`
      select ${identifier(by)} as key, ${times} as end_ms
      from ((${before} except ${after}) union all (${after} except ${before}))`;
  });
  const keys = await store.duck.table(sql`
    select key, min(end_ms) as first_ms, max(end_ms) as last_ms from (${joinSql(differing, ' union all ')}) where key is not null group by key`);
  const span = await one<TimeSpan>(
    store.duck,
    sql`select min(first_ms) as first_ms, max(last_ms) as last_ms from ${keys}`,
  );
  return span.first_ms === null ? [] : [{ lookup, by, keys, ...span }];
}
