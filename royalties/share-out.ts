import { unclaimed } from '../feeds/royalty-fields.js';
import { shareType } from '../feeds/splits.js';
import { moneyOf } from '../formats/money.js';
import type { RoyaltySettings } from '../settings/settings.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { valuesTable } from '../storage/duckdb/statement.js';
import { one } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Payees } from './payees.js';
import { type Pool, poolTable, withPool } from './pools.js';
import {
  type ExactPart,
  exactParts,
  type LinesToRound,
  type PoolToRound,
  rounded,
  type Term,
  unitType,
} from './rounding.js';
import { weighingOf } from './weights.js';

// The one engine that shares out pools, for the books and for the report `royalty-statement`.

export interface Sharing extends Pick<RoyaltySettings, 'model' | 'listenerCap'> {
  pools: readonly Pool[];
  /** Rows of `earningColumns`, each for a number of `plays`. */
  plays: Sql;
  payees: Payees;
  payeesFirst: boolean;
}

export interface SharedPool extends Pool {
  plays: number;
  weight: number;
}

/** All that some pools owe, whatever was booked before. */
export interface Due {
  /** `payee_id, song_id, territory, tier, currency, plays, units, weight, share`, and the part that no split gave as `unsplit`. */
  lines: Sql;
  pools: SharedPool[];
  /** The plays that no pool fits. */
  poolless: (Pick<Pool, 'territory' | 'tier'> & { plays: number })[];
  /** Absent once the plays are dropped. */
  usage?: Usage;
}

/** What a deal's minimums rest on. */
export interface Usage {
  /** `pool, payee_id`, their `plays` at their percentages as a decimal, and about their `part` of the pool's weight. */
  byPayee: Sql;
  exactParts(payees: Sql): Promise<ExactPart[]>;
}

type Rounding = Pick<Sharing, 'pools' | 'payeesFirst'>;
type PoolTerm = Term & { pool: number | null };

/** Weights are summed as whole multiples of one over this, so the error does not grow with the number of plays. */
const fineness = 2n ** 62n;

export async function shareOut(duck: Duck, sharing: Sharing): Promise<Due> {
  const { pools, payees } = sharing;
  const plays = withPool(sharing.plays, pools);
  const { weighed, totals, scale } = await weighingOf(duck, plays, sharing);

  const use = sql`pool, song_id, artist_id, isrc, place, at_ms`;
  const weight = totals ? sql`sum(plays * (${fineness} // divisor))::double / ${fineness}` : sql`sum(plays)::double`;
  const uses = await duck.table(sql`
    select ${use}, sum(plays)::bigint as plays, ${weight} as weight from ${payees.placed(weighed(plays))}
    group by all having sum(plays) > 0`);
  const table = await duck.table(sql`
    select
      pool, payee_id, song_id, sum(plays)::bigint as plays, sum(weight * share::double) / 100 as weight,
      if(min(share) = max(share), min(share), null) as share, count(*)::integer as addends, sum(plays * share) as credited,
      (sum(if(by_split, 0, weight)) * 100 / sum(weight * share::double))::float as unsplit,
      if(count(*) = 1 and (${!totals} or sum(plays) = 1), hash(min(weight), min(share)), null) as likeness
    from ${payees.credited(uses)} where pool is not null group by pool, payee_id, song_id`);

  const terms = await duck.rows<PoolTerm>(
    sql`from ${totals ?? sql`(select pool, 1 as divisor, sum(plays) as plays from ${uses} group by pool)`} where plays > 0`,
  );
  const { addends } = await one<{ addends: number }>(
    duck,
    sql`select coalesce(max(addends), 0) as addends from ${table}`,
  );
  const mostDivisor = terms.reduce((most, { divisor }) => Math.max(most, divisor), 1);
  const toRound: LinesToRound = {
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
        join ${doubtful} d on d.pool = c.pool and d.payee_id is not distinct from c.payee_id and d.song_id is not distinct from c.song_id)`;
    },
  };
  const lines = await paidOut(duck, sharing, terms, toRound);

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
    usage: {
      byPayee: sql`(
        select pool, payee_id, sum(credited) * 0.01 as plays, fsum(weight) / sum(fsum(weight)) over (partition by pool) as part
        from ${table} group by pool, payee_id)`,
      exactParts: (some) => exactParts(duck, withTerms(pools, terms).filter(isPlayed), toRound, some),
    },
    poolless:
      sum(null, playsOf) === 0
        ? []
        : await duck.rows(sql`
            select geo_cd as territory, if(subscribed, 'paid', 'free') as tier, sum(plays) as plays from ${plays}
            where pool is null group by all having sum(plays) > 0 order by all`),
  };
}

/**
 * For a month whose plays are gone: each pool follows an earlier allocation. `booked` has its `plays` and `units` by line.
 */
export async function shareOutAsBooked(duck: Duck, sharing: Rounding, booked: Sql): Promise<Due> {
  const { pools } = sharing;
  const table = await duck.table(sql`
    select pool, payee_id, song_id, plays, units as booked_units, units::double as weight, null::${shareType} as share, null::float as unsplit, units as likeness
    from ${booked} b join ${poolTable(pools)} p on p.territory is not distinct from b.territory and p.tier is not distinct from b.tier
    where units > 0`);
  const terms = await duck.rows<PoolTerm>(
    sql`select pool, 1 as divisor, sum(booked_units) as plays from ${table} group by pool`,
  );
  const lines = await paidOut(duck, sharing, terms, {
    table,
    error: Number.EPSILON,
    exactly: (doubtful) => sql`(
      select line, booked_units as plays, 1 as divisor, 100::${shareType} as share from ${table} t join ${doubtful} on line = t.rowid)`,
  });
  return {
    lines: sql`(select * replace (null::double as weight) from ${lines})`,
    pools: pools.map((pool) => ({ ...pool, plays: 0, weight: 0 })),
    poolless: [],
  };
}

const isPlayed = ({ terms }: PoolToRound): boolean => terms.length > 0;

function withTerms(pools: readonly Pool[], terms: readonly PoolTerm[]): PoolToRound[] {
  return pools.map((own, pool) => ({
    ...{ pool, units: moneyOf(own).units },
    terms: terms.filter((term) => term.pool === pool),
  }));
}

async function paidOut(
  duck: Duck,
  { pools, payeesFirst }: Rounding,
  terms: readonly PoolTerm[],
  lines: LinesToRound,
): Promise<Sql> {
  const all = withTerms(pools, terms);
  const played = all.filter(isPlayed);
  const unplayed = valuesTable(
    { pool: 'integer', units: 'text' },
    all.filter((pool) => !played.includes(pool)),
  );
  return sql`(
    select payee_id, song_id, territory, tier, currency, plays, units, weight, share, unsplit
    from (
      select pool, payee_id, song_id, plays, units, weight, share, unsplit from ${await rounded(duck, played, lines, { payeesFirst })}
      union all select pool, ${unclaimed}, null, 0, units::${unitType(all)}, null, null, null from ${unplayed}
    ) join ${poolTable(pools)} using (pool))`;
}
