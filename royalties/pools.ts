import { revenue } from '../feeds/revenue.js';
import { currentRows } from '../feeds/spans.js';
import type { Store } from '../ledger/store.js';
import { valuesTable } from '../storage/duckdb/statement.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Month } from './months.js';

/** Money to share out. A null territory or tier is any. */
export interface Pool {
  territory: string | null;
  tier: string | null;
  currency: string;
  amount: string;
  subscribers?: number;
}

export function poolName({ territory, tier }: Pick<Pool, 'territory' | 'tier'>): string {
  return `${territory ?? 'any territory'}, ${tier ?? 'any tier'}`;
}

/** A pool's number, in the tables of a working, is its index in its month's list. */
export async function poolsByMonth({ duck, versions }: Store): Promise<Map<Month, Pool[]>> {
  const rows = await duck.rows<Pool & { month: Month }>(sql`
    select month, territory, tier, currency, amount, subscribers from ${currentRows(versions(revenue))} order by month, territory, tier`);
  const months = new Map<Month, Pool[]>();
  // A close compares pools as JSON with those of earlier closes, which may know of no subscribers.
  for (const { month, subscribers, ...pool } of rows)
    months.set(month, [...(months.get(month) ?? []), { ...pool, subscribers: subscribers ?? undefined }]);
  return months;
}

export function poolTable(pools: readonly Pool[]): Sql {
  return valuesTable(
    { pool: 'integer', territory: 'text', tier: 'text', currency: 'text' },
    pools.map((pool, index) => ({ ...pool, pool: index })),
  );
}

/** Adds `pool` to plays: the most exact that fits, territory before tier, or null if none does. */
export function withPool(plays: Sql, pools: readonly Pool[]): Sql {
  const fitting = (territory: string | null, tier: string): number | null => {
    const found = [territory, null]
      .flatMap((place) =>
        [tier, null].map((level) => pools.findIndex((p) => p.territory === place && p.tier === level)),
      )
      .find((index) => index >= 0);
    return found ?? null;
  };
  const elsewhere = sql`if(subscribed, ${fitting(null, 'paid')}, ${fitting(null, 'free')})::integer`;
  const territories = [...new Set(pools.flatMap(({ territory }) => territory ?? []))];
  if (territories.length === 0) return sql`(select *, ${elsewhere} as pool from ${plays})`;
  const own = valuesTable(
    { territory: 'text', paid: 'integer', free: 'integer' },
    territories.map((territory) => ({ territory, paid: fitting(territory, 'paid'), free: fitting(territory, 'free') })),
  );
  return sql`(
    select p.*, coalesce(if(subscribed, own.paid, own.free), ${elsewhere}) as pool
    from ${plays} p left join ${own} own on own.territory = p.geo_cd)`;
}
