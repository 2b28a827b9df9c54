import type { Lookups, Reading, Versions } from '../../feeds/enrichment.js';
import { recordKey } from '../../feeds/facts.js';
import type { LookupFeed } from '../../feeds/feed.js';
import { always, lastBatch } from '../../feeds/spans.js';
import type { Rules } from '../../settings/settings.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { inOneOnly } from '../../storage/duckdb/statement.js';
import { one } from '../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { TimeSpan } from '../parts/list.js';
import { restatedRows } from './recompute.js';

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
  duck: Duck,
  versions: Record<'before' | 'after', Versions>,
  lookup: LookupFeed,
  by: string,
  changedKeys: Sql,
  stored: { newestBatch: number; ruleSets: readonly Rules[] },
): Promise<Reach[]> {
  const { newestBatch } = stored;
  // Each join and window holds its memory until its statement ends, so the work is done in small steps.
  const ends = async (all: Sql, rules: Rules): Promise<Sql> => {
    const own = await duck.table(sql`from ${all} semi join ${changedKeys} using (${identifier(lookup.key)})`);
    const table = await duck.table(sql`
      select * exclude (from_ms, until_ms), unnest([from_ms, until_ms]) as end_ms, unnest([true, false]) as opens
      from (
        select * replace (if(until_batch > ${newestBatch}, ${lastBatch}, until_batch) as until_batch)
        from ${lookup.spans(own, rules)}
        where from_batch <= ${newestBatch} and from_batch < until_batch)`);
    await duck.run(sql`drop table ${own}`);
    return table;
  };

  const differing: Sql[] = [];
  for (const rules of stored.ruleSets) {
    const [before, after] = [await ends(versions.before(lookup), rules), await ends(versions.after(lookup), rules)];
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

export interface Restating {
  lookups: Lookups;
  reaches: readonly Reach[];
  /** A condition for plays that are looked at whatever reaches them. */
  named: Sql;
  /** Whether a lookup's change restates plays however old they are. */
  isUnlimited(lookup: LookupFeed): boolean;
}

/**
 * Enriches again the stored plays of one reading that are named or reached. Gives a table of those that come out otherwise:
 * their keys, `part`, `day`, and whether that holds `at_any_age`.
 */
export function changedPlays(duck: Duck, reading: Reading, plays: Sql, restating: Restating): Promise<Sql> {
  const { lookups, reaches, named, isUnlimited } = restating;
  const aliasOf = ({ lookup, by }: Reach): Sql => identifier(`${lookup.target}_by_${by}`);
  const joins = reaches.map(
    (reach) => sql`left join ${reach.keys} ${aliasOf(reach)} on ${aliasOf(reach)}.key = ${identifier(reach.by)}`,
  );
  const reached = (some: readonly Reach[]): Sql =>
    joinSql(
      [named, ...some.map((reach) => sql`start_ms between ${aliasOf(reach)}.first_ms and ${aliasOf(reach)}.last_ms`)],
      ' or ',
    );
  const candidates = sql`(
    select p.*, coalesce(${reached(reaches.filter(({ lookup }) => isUnlimited(lookup)))}, false) as at_any_age
    from ${plays} p ${joinSql(joins, ' ')} where ${reached(reaches)})`;
  return duck.table(sql`
    select ${recordKey}, part, day, at_any_age
    from ${restatedRows(reading, candidates, lookups, ['at_any_age']).enriched(sql`true`)} where changed`);
}
