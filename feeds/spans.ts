import type { Rules } from '../settings/settings.js';
import { columnList, identifier, type Sql, sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';

/** The open ends of a span. */
export const always = { from: -(2 ** 52), until: 2 ** 52 };
export const lastBatch = 2 ** 31 - 1;

export const allTime = sql`${always.from}::bigint as from_ms, ${always.until}::bigint as until_ms`;
export const allBatches = sql`0 as from_batch, ${lastBatch} as until_batch`;

/** A version holds from its `batch_id` up to `until_batch`, which is that of the next. */
export function currentRows(versions: Sql): Sql {
  return sql`(from ${versions} where until_batch = ${lastBatch} and not deleted)`;
}

/** Each version once for every run of batches in which none of its key's versions changes. */
export function byEpoch(key: Sql, versions: Sql): Sql {
  return sql`(
    select v.* exclude (until_batch), epoch.from_batch, epoch.until_batch
    from (
      select ${key}, from_batch, lead(from_batch, 1, ${lastBatch}) over (partition by ${key} order by from_batch) as until_batch
      from (select distinct ${key}, batch_id as from_batch from ${versions})
    ) epoch
    join ${versions} v on v.${key} = epoch.${key} and v.batch_id <= epoch.from_batch and epoch.from_batch < v.until_batch
    where not deleted)`;
}

/**
 * An undated version holds for the plays of its own batch and later ones, until the key's first `valid_from`. A dated one
 * holds for the plays of its time, whenever they came; under the `hive` rules only for those that came after it.
 */
export function datedSpans(lookup: LookupFeed, versions: Sql, rules: Rules): Sql {
  const key = identifier(lookup.key);
  const shown = columnList([lookup.key, ...Object.keys(lookup.values)]);
  const undated = (rows: Sql): Sql => sql`
    select ${shown}, ${allTime}, batch_id as from_batch, until_batch from ${rows} where not deleted`;
  if (!('valid_from_ms' in lookup.identity)) return sql`(${undated(versions)})`;

  const isDated = sql`${key} in (select ${key} from ${versions} where valid_from_ms is not null)`;
  const dated =
    rules === 'hive'
      ? sql`(from ${versions} where ${isDated})`
      : sql`(
          select * replace (if(valid_from_ms is null, batch_id, 0) as batch_id) from ${versions}
          where ${isDated} and (valid_from_ms is null or until_batch = ${lastBatch}))`;
  return sql`(
    ${undated(sql`(from ${versions} where not ${isDated})`)}
    union all
    select
      ${shown}, coalesce(valid_from_ms, ${always.from}) as from_ms,
      lead(valid_from_ms, 1, ${always.until}) over (partition by ${key}, from_batch order by valid_from_ms nulls first),
      from_batch, until_batch
    from ${byEpoch(key, dated)})`;
}

/** Whether the span called `alias` holds at a time, for a play that was loaded with the lookups of a batch. */
export function holds(alias: Sql, time: Sql, batch: Sql): Sql {
  return sql`
    ${time} >= ${alias}.from_ms and ${time} < ${alias}.until_ms
    and ${batch} >= ${alias}.from_batch and ${batch} < ${alias}.until_batch`;
}
