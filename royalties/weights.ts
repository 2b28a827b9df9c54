import type { RoyaltySettings } from '../settings/settings.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { type Sql, sql } from '../storage/sql.js';

/** Each play weighs 1 / `divisor`, which depends on how much its listener played. */
export interface Weighing {
  /** Adds `divisor` to plays that have a pool. */
  weighed(plays: Sql): Sql;
  /** The month's `plays` by `pool` and `divisor`. Absent if every divisor is 1. */
  totals?: Sql;
  /** Turns such weights into those that people know, in which a play under the cap weighs 1. */
  scale: number;
}

export async function weighingOf(
  duck: Duck,
  plays: Sql,
  { model, listenerCap }: Pick<RoyaltySettings, 'model' | 'listenerCap'>,
): Promise<Weighing> {
  const byListener = sql`select user_id, pool, sum(plays)::bigint as plays from ${plays} group by user_id, pool`;
  const totalsOf = (rows: Sql): Sql => sql`(select pool, divisor, sum(plays) as plays from ${rows} group by all)`;
  // Every listener has an equal part of a pool, so a cap would change nothing.
  if (model === 'user-centric') {
    const listeners = await duck.table(sql`select *, plays as divisor from (${byListener}) where plays > 0`);
    return {
      weighed: (some) => sql`(select p.*, divisor from ${some} p join ${listeners} using (user_id, pool))`,
      totals: totalsOf(listeners),
      scale: 1,
    };
  }
  if (listenerCap === undefined) return { weighed: (some) => sql`(select *, 1 as divisor from ${some})`, scale: 1 };
  const listeners = await duck.table(sql`
    select *, greatest(sum(plays) over (partition by user_id), ${listenerCap})::bigint as divisor from (${byListener})`);
  const capped = sql`(select distinct user_id, divisor from ${listeners} where divisor > ${listenerCap})`;
  return {
    weighed: (some) =>
      sql`(select p.*, coalesce(divisor, ${listenerCap}) as divisor from ${some} p left join ${capped} using (user_id))`,
    totals: totalsOf(listeners),
    scale: listenerCap,
  };
}
