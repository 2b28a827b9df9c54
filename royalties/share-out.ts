import { shareType } from '../feeds/splits.js';
import { unitsOf } from '../formats/currencies.js';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { one } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Month } from './months.js';
import { payeesDuring, unclaimed } from './payees.js';
import { type Pool, poolTable, valuesTable, withPool } from './pools.js';
import { monthOfPlays, qualifyingPlays } from './qualifying.js';
import { type LinesToRound, rounded, type Term } from './rounding.js';
import { weighingOf } from './weights.js';
import type { YearPlays } from './year-plays.js';

export interface MonthToShare {
  month: Month;
  pools: readonly Pool[];
  settings: RoyaltySettings;
}

export interface SharedPool extends Pool {
  plays: number;
  weight: number;
}

/** All that a month's pools owe, whatever was booked before. */
export interface Due {
  /** `payee_id, song_id, territory, tier, currency, plays, units, weight, share` */
  lines: Sql;
  pools: SharedPool[];
  /** Qualifying plays that no pool fits. */
  poolless: number;
}

type PoolTerm = Term & { pool: number | null };

/** Weights are summed as whole multiples of one over this, so the error does not grow with the number of plays. */
const fineness = 2n ** 62n;

export async function shareOut(store: Store, { month, pools, settings }: MonthToShare, year: YearPlays): Promise<Due> {
  const { duck } = store;
  const stored = await monthOfPlays(store, month);
  const qualifying = await qualifyingPlays(store, stored, settings);
  const earning =
    settings.minYearPlays === 0
      ? qualifying
      : sql`(from ${qualifying} where song_id is null or song_id in (from ${await year.songsOverBar(month, settings)}))`;
  const plays = withPool(earning, pools);
  const { weighed, totals, scale } = await weighingOf(duck, plays, settings);
  const payees = await payeesDuring(store, stored);

  const use = sql`pool, song_id, artist_id, place, at_ms`;
  const weight = totals ? sql`sum(plays * (${fineness} // divisor))::double / ${fineness}` : sql`sum(plays)::double`;
  const uses = await duck.table(sql`
    select ${use}, sum(plays)::bigint as plays, ${weight} as weight from ${payees.placed(weighed(plays))}
    group by all having sum(plays) > 0`);
  const table = await duck.table(sql`
    select
      pool, payee_id, song_id, sum(plays)::bigint as plays, sum(weight * share::double) / 100 as weight,
      if(min(share) = max(share), min(share), null) as share, count(*)::integer as addends
    from ${payees.credited(uses)} where pool is not null group by pool, payee_id, song_id`);

  const terms = await duck.rows<PoolTerm>(
    sql`from ${totals ?? sql`(select pool, 1 as divisor, sum(plays) as plays from ${uses} group by pool)`} where plays > 0`,
  );
  const { addends } = await one<{ addends: number }>(
    duck,
    sql`select coalesce(max(addends), 0) as addends from ${table}`,
  );
  const mostDivisor = terms.reduce((most, { divisor }) => Math.max(most, divisor), 1);
  const lines = await paidOut(duck, pools, terms, {
    table,
    error: (addends + 8) * Number.EPSILON + mostDivisor / Number(fineness),
    exactly(doubtful) {
      const near = (rows: Sql): Sql => sql`(
        from ${rows} p semi join ${doubtful} d on d.pool = p.pool and d.song_id is not distinct from p.song_id)`;
      const exact = totals
        ? sql`(select ${use}, divisor, sum(plays) as plays from ${payees.placed(weighed(near(plays)))} group by all having sum(plays) > 0)`
        : sql`(select *, 1 as divisor from ${near(uses)})`;
      return sql`(
        select line, plays, divisor, share from ${payees.credited(exact)} c
        join ${doubtful} d on d.pool = c.pool and d.payee_id = c.payee_id and d.song_id is not distinct from c.song_id)`;
    },
  });

  const sum = (pool: number | null, value: (term: Term) => number): number =>
    terms.reduce((all, term) => (term.pool === pool ? all + value(term) : all), 0);
  const playsOf = ({ plays }: Term): number => Number(plays);
  return {
    lines: sql`(select * replace (weight * ${scale} as weight) from ${lines})`,
    pools: pools.map((pool, index) => ({
      ...pool,
      plays: sum(index, playsOf),
      weight: sum(index, (term) => (playsOf(term) * scale) / term.divisor),
    })),
    poolless: sum(null, playsOf),
  };
}

/**
 * For a month whose plays are gone: each pool follows what it has paid so far. `booked` has the columns of `Due.lines`,
 * summed.
 */
export async function shareOutAsBooked(duck: Duck, pools: readonly Pool[], booked: Sql): Promise<Due> {
  const table = await duck.table(sql`
    select pool, payee_id, song_id, plays, units as booked_units, units::double as weight, null::${shareType} as share
    from ${booked} b join ${poolTable(pools)} p on p.territory is not distinct from b.territory and p.tier is not distinct from b.tier
    where units > 0`);
  const terms = await duck.rows<PoolTerm>(
    sql`select pool, 1 as divisor, sum(booked_units) as plays from ${table} group by pool`,
  );
  const lines = await paidOut(duck, pools, terms, {
    table,
    error: Number.EPSILON,
    exactly: (doubtful) => sql`(
      select line, booked_units as plays, 1 as divisor, 100::${shareType} as share from ${table} t join ${doubtful} on line = t.rowid)`,
  });
  return {
    lines: sql`(select * replace (null::double as weight) from ${lines})`,
    pools: pools.map((pool) => ({ ...pool, plays: 0, weight: 0 })),
    poolless: 0,
  };
}

async function paidOut(
  duck: Duck,
  pools: readonly Pool[],
  terms: readonly PoolTerm[],
  lines: LinesToRound,
): Promise<Sql> {
  const all = pools.map(({ amount }, pool) => ({
    ...{ pool, units: unitsOf(amount) },
    terms: terms.filter((term) => term.pool === pool),
  }));
  const played = all.filter((pool) => pool.terms.length > 0);
  const unplayed = valuesTable(
    { pool: 'integer', units: 'bigint' },
    all.filter((pool) => !played.includes(pool)),
  );
  return sql`(
    select payee_id, song_id, territory, tier, currency, plays, units, weight, share
    from (
      select pool, payee_id, song_id, plays, units, weight, share from ${await rounded(duck, played, lines)}
      union all select pool, ${unclaimed}, null, 0, units, null, null from ${unplayed}
    ) join ${poolTable(pools)} using (pool))`;
}
