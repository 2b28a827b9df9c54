import { shareDecimals } from '../feeds/splits.js';
import { descending } from '../reports/money.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { groupedBy } from '../storage/grouped-by.js';
import { type Sql, sql } from '../storage/sql.js';
import { valuesTable } from './pools.js';

/*
 * Largest remainder, exactly, for more lines than big integers could do in good time. The method gives a pool's units to
 * the highest of the values quota, quota - 1, quota - 2… of all its lines. If no quota is off by more than some error,
 * neither is the value at which the units run out. So floating point settles every line that has no value within twice
 * the error of that cut, and the others, among them all ties, are settled in exact fractions.
 */

/** `plays / divisor`. */
export interface Term {
  plays: number | string;
  divisor: number;
}

export interface PoolToRound {
  pool: number;
  units: bigint;
  /** They add up to the weight of all its lines, which is above 0. */
  terms: readonly Term[];
}

export interface LinesToRound {
  /** A table with `pool, payee_id, song_id`, and a `weight` in floating point. */
  table: Sql;
  /** How far off any weight may be, as a part of itself. */
  error: number;
  /** For some of the lines, rows of `line, plays, divisor` and a percentage `share`, whose sum is each one's exact weight. */
  exactly(lines: Sql): Sql;
}

interface Cut {
  pool: number;
  units: bigint;
  weightOf(term: Term): bigint;
  total: bigint;
}

const whole = 100n * 10n ** BigInt(shareDecimals);

/** Gives the lines with their `units`. Of equal remainders, the first payee's and then the first song's goes first. */
export async function rounded(duck: Duck, pools: readonly PoolToRound[], lines: LinesToRound): Promise<Sql> {
  const cuts = pools.map(inWholeNumbers);
  // The rate, and multiplying by it, add a rounding each.
  const error = lines.error + 4 * Number.EPSILON;
  const rates = valuesTable(
    { pool: 'integer', pool_units: 'bigint', rate: 'double precision' },
    cuts.map(({ pool, units, weightOf, total }) => ({
      ...{ pool, pool_units: units },
      rate: String(Number((units * weightOf({ plays: 1, divisor: 1 }) * 2n ** 200n) / total) / 2 ** 200),
    })),
  );
  const quotas = sql`(
    select *, floor(quota)::bigint as whole_units, quota - floor(quota) as rest
    from (select l.rowid as line, l.*, pool_units, weight * rate as quota from ${lines.table} l join ${rates} using (pool)))`;
  // Where the errors of a pool could add up to a unit, the cut can't be found this way, and every line is in doubt.
  const bars = await duck.table(sql`
    with spare as (
      select
        pool, any_value(pool_units) - sum(whole_units) as spare_units,
        if(any_value(pool_units) * ${String(error)}::double < 0.25, 2 * max(quota) * ${String(error)}::double + 1e-15, 1) as margin
      from ${quotas} group by pool
    ), ranked as (
      select pool, rest, row_number() over (partition by pool order by rest desc) as place from ${quotas}
    )
    select spare.pool, coalesce(rest, 1) as cut, margin
    from spare left join ranked on ranked.pool = spare.pool and place = spare_units`);
  const judged = sql`(
    select *, whole_units + (rest > cut)::integer as likely_units, least(abs(rest - cut), 1 - abs(rest - cut)) <= margin as in_doubt
    from ${quotas} join ${bars} using (pool))`;

  const doubtful = await duck.table(sql`select line, pool, payee_id, song_id from ${judged} where in_doubt`);
  const given = await duck.rows<{ pool: number; units: number | string }>(
    sql`select pool, sum(likely_units) as units from ${judged} where not in_doubt group by pool`,
  );
  const terms = await duck.rows<LineTerm>(sql`
    select line, pool, plays, divisor, replace(share::text, '.', '') as share
    from (select line, plays, divisor, share from ${lines.exactly(doubtful)}) join ${doubtful} using (line)
    order by pool, payee_id, song_id`);
  const termsByPool = groupedBy(terms, ({ pool }) => String(pool));
  const settled = cuts.flatMap((cut) => {
    const left = cut.units - BigInt(given.find(({ pool }) => pool === cut.pool)?.units ?? 0);
    return settle(cut, left, termsByPool.get(String(cut.pool)) ?? []);
  });
  const exact = await duck.table(sql`
    select split_part(pair, ':', 1)::bigint as line, split_part(pair, ':', 2)::bigint as exact_units
    from unnest(string_split(${settled.join()}, ',')) pairs (pair) where pair <> ''`);
  return sql`(select *, coalesce(exact_units, likely_units) as units from ${judged} left join ${exact} using (line))`;
}

interface LineTerm extends Term {
  line: number;
  pool: number;
  share: string;
}

/** Scaled by a common multiple of every divisor, all weights are whole. */
function inWholeNumbers({ pool, units, terms }: PoolToRound): Cut {
  const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));
  const multiple = terms.reduce((common, { divisor }) => (common / gcd(common, BigInt(divisor))) * BigInt(divisor), 1n);
  const parts = new Map(
    [1, ...terms.map(({ divisor }) => divisor)].map((divisor) => [divisor, multiple / BigInt(divisor)]),
  );
  const weightOf = ({ plays, divisor }: Term): bigint => BigInt(plays) * (parts.get(divisor) as bigint);
  return { pool, units, weightOf, total: terms.reduce((sum, term) => sum + weightOf(term), 0n) };
}

/** Shares out the units that the other lines leave, and gives `line:units` for each. */
function settle({ units, weightOf, total }: Cut, left: bigint, terms: readonly LineTerm[]): string[] {
  const weights = new Map<number, bigint>();
  for (const term of terms)
    weights.set(term.line, (weights.get(term.line) ?? 0n) + weightOf(term) * BigInt(term.share));
  const all = total * whole;
  const shares = [...weights].map(([line, weight]) => ({
    line,
    units: (units * weight) / all,
    rest: (units * weight) % all,
  }));
  const spare = Number(shares.reduce((rest, share) => rest - share.units, left));
  if (spare < 0 || spare > shares.length) throw new Error("A pool's lines don't add up to it. Nothing is written.");
  for (const share of shares.toSorted((a, b) => descending(a.rest, b.rest)).slice(0, spare)) share.units++;
  return shares.map((share) => `${share.line}:${share.units}`);
}
