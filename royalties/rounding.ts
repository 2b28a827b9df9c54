import type { Duck } from '../storage/duckdb/engine.js';
import { valuesTable } from '../storage/duckdb/statement.js';
import { groupedBy } from '../storage/grouped-by.js';
import { type Sql, sql } from '../storage/sql.js';
import { inTicks, ticksInAll } from './owners.js';

/*
 * Largest remainder, exactly, for more lines than big integers could do in good time. The method gives a lot's units to
 * the highest of the values quota, quota - 1, quota - 2… of all its items. If no quota is off by more than some error,
 * neither is the value at which the units run out. So floating point settles a lot with a clear gap at that cut, and in
 * another lot every item that has no value near it. Where the rest are known to be equal they share evenly, and otherwise
 * they are settled in exact fractions.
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
  /** A table with `pool, payee_id, song_id`, a `weight` in floating point, and a `likeness` that is null, or equal only for equal weights. */
  table: Sql;
  /** How far off any weight may be, as a part of itself. */
  error: number;
  /** For some `line, pool, payee_id, song_id`: rows of `line, plays, divisor` and a percentage `share`, whose sum is each one's exact weight. */
  exactly(lines: Sql): Sql;
}

/** Scaled by a common multiple of every divisor, all of a pool's weights are whole. */
interface WholePool {
  units: bigint;
  weightOf(term: Term): bigint;
  total: bigint;
}

/** Whole units to give out among items, each by its exact share of its pool. */
interface Round {
  /** `item, lot, pool, payee_id, song_id, weight, likeness` */
  items: Sql;
  /** `lot, lot_units` */
  lots: Sql;
  /** For some items, each `line` that is one or is part of one, with `item, lot, pool, payee_id, song_id`. */
  linesOf(items: Sql): Sql;
}

/**
 * Gives the lines with their `units`. With `payeesFirst`, a pool is rounded among its payees, and then each one's amount
 * among their lines. Of equal remainders, the first payee's and then the first song's goes first.
 */
export async function rounded(
  duck: Duck,
  pools: readonly PoolToRound[],
  lines: LinesToRound,
  { payeesFirst }: { payeesFirst: boolean },
): Promise<Sql> {
  const whole = new Map(pools.map((pool) => [pool.pool, inWholeNumbers(pool)]));
  const round = (own: Round): Promise<Sql> => withUnits(duck, whole, lines, own);
  const lots = valuesTable(
    { lot: 'integer', lot_units: 'text' },
    pools.map(({ pool, units }) => ({ lot: pool, lot_units: String(units) })),
  );
  const all = sql`(select rowid as line, * from ${lines.table})`;
  const linesOf = (items: Sql): Sql => sql`(select *, item as line from ${items})`;
  if (!payeesFirst) return round({ items: sql`(select *, line as item, pool as lot from ${all})`, lots, linesOf });

  const payees = await duck.table(sql`select pool, payee_id, fsum(weight) as weight from ${all} group by all`);
  const paid = await round({
    items: sql`(select *, rowid as item, pool as lot, null as song_id, null as likeness from ${payees})`,
    lots,
    linesOf: (items) =>
      sql`(select line, item, pool, payee_id, l.song_id from ${items} join ${all} l using (pool, payee_id))`,
  });
  return round({
    items: sql`(select *, line as item from ${all} join (select pool, payee_id, rowid as lot from ${payees}) using (pool, payee_id))`,
    lots: await duck.table(sql`select item as lot, units as lot_units from ${paid}`),
    linesOf,
  });
}

export interface ExactPart {
  pool: number;
  payee_id: string;
  numerator: bigint;
  denominator: bigint;
}

/** For some `pool, payee_id`: each one's part of the pool's weight. */
export async function exactParts(
  duck: Duck,
  pools: readonly PoolToRound[],
  lines: LinesToRound,
  payees: Sql,
): Promise<ExactPart[]> {
  const own = await duck.table(
    sql`select rowid as line, pool, payee_id, song_id from ${lines.table} semi join ${payees} using (pool, payee_id)`,
  );
  const terms = await duck.rows<Term & Pick<ExactPart, 'pool' | 'payee_id'> & Pick<ItemTerm, 'share'>>(sql`
    select pool, payee_id, plays, divisor, ${inTicks(sql`share`)} as share from ${lines.exactly(own)} join ${own} using (line)`);
  return pools.flatMap((toRound) => {
    const { pool } = toRound;
    const { weightOf, total } = inWholeNumbers(toRound);
    const byPayee = groupedBy(
      terms.filter((term) => term.pool === pool),
      ({ payee_id }) => payee_id,
    );
    return [...byPayee].map(([payee_id, some]) => ({
      ...{ pool, payee_id, denominator: total * ticksInAll },
      numerator: some.reduce((sum, term) => sum + weightOf(term) * BigInt(term.share), 0n),
    }));
  });
}

/** Only a report's pool can be so large, and 128 bits are slow. */
export const unitType = (pools: readonly { units: bigint }[]): Sql =>
  pools.some(({ units }) => units >= 2n ** 62n) ? sql`hugeint` : sql`bigint`;

async function withUnits(
  duck: Duck,
  pools: ReadonlyMap<number, WholePool>,
  lines: LinesToRound,
  { items, lots, linesOf }: Round,
): Promise<Sql> {
  // The rate, multiplying by it, and the sum of a payee's lines all add roundings.
  const error = sql`${String(lines.error + 64 * Number.EPSILON)}::double`;
  const rates = valuesTable(
    { pool: 'integer', rate: 'double precision' },
    [...pools].map(([pool, { units, weightOf, total }]) => ({
      pool,
      rate: String(Number((units * weightOf({ plays: 1, divisor: 1 }) * 2n ** 200n) / total) / 2 ** 200),
    })),
  );
  const whole = unitType([...pools.values()]);
  const quotas = sql`(
    select *, floor(quota)::${whole} as whole_units, quota - floor(quota) as rest
    from (select i.*, weight * rate as quota from ${items} i join ${rates} using (pool)))`;
  const cuts = await duck.table(sql`
    select
      lot, lot_units, coalesce(rests[place], rests[-1] + 1) as cut,
      case when spare <> place then 1 when cut - coalesce(rests[place + 1], rests[1] - 1) <= near then near else -1 end as margin
    from (
      select *, lot_units::hugeint - given as spare, least(greatest(spare, 0), len(rests))::bigint as place
      from ${lots} join (
        select lot, sum(whole_units) as given, list_reverse_sort(list(rest)) as rests, 2 * max(quota) * ${error} + 1e-15 as near
        from ${quotas} group by lot
      ) using (lot))`);
  const judged = (which: Sql): Sql => sql`(
    select *, whole_units + (rest >= cut)::integer as likely_units, margin >= 0 and least(abs(rest - cut), 1 - abs(rest - cut)) <= margin as in_doubt
    from ${quotas} join (from ${cuts} where ${which}) using (lot))`;

  const open = await duck.table(sql`
    select
      item, lot, pool, payee_id, song_id, lot_units::${whole} - sum(if(in_doubt, 0, likely_units)) over own as left_units,
      count_if(in_doubt) over own as doubts, sum(in_doubt::integer) over (own order by payee_id, song_id rows unbounded preceding) as turn,
      bool_and(not in_doubt or likeness is not null) over own
        and min(if(in_doubt, likeness, null)) over own = max(if(in_doubt, likeness, null)) over own as is_tie
    from ${judged(sql`margin >= 0`)} window own as (partition by lot) qualify in_doubt`);
  const doubtful = await duck.table(
    sql`select line, item, pool, payee_id, song_id from ${linesOf(sql`(from ${open} where not is_tie)`)}`,
  );
  const terms = await duck.rows<ItemTerm>(sql`
    select item, lot, o.pool, left_units, plays, divisor, ${inTicks(sql`share`)} as share
    from (select line, plays, divisor, share from ${lines.exactly(doubtful)}) join ${doubtful} using (line) join ${open} o using (item)
    order by lot, turn`);
  const exact = await duck.tableOf(
    ['item', 'units'],
    [...groupedBy(terms, ({ lot }) => String(lot)).values()].flatMap((own) => settle(pools, own)),
  );
  const settled = sql`(
    select item::bigint as item, units::${whole} as exact_units from ${exact}
    union all
    select item, (left_units // doubts + (turn <= left_units % doubts)::integer)::${whole} from ${open} where is_tie)`;
  return sql`(select *, coalesce(exact_units, likely_units) as units from ${judged(sql`true`)} left join ${settled} using (item))`;
}

interface ItemTerm extends Term {
  item: number;
  lot: number;
  pool: number;
  /** What the lot's other items leave. */
  left_units: number | string;
  share: number | string;
}

function inWholeNumbers({ units, terms }: PoolToRound): WholePool {
  const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));
  const multiple = terms.reduce((common, { divisor }) => (common / gcd(common, BigInt(divisor))) * BigInt(divisor), 1n);
  const parts = new Map(
    [1, ...terms.map(({ divisor }) => divisor)].map((divisor) => [divisor, multiple / BigInt(divisor)]),
  );
  const weightOf = ({ plays, divisor }: Term): bigint => BigInt(plays) * (parts.get(divisor) as bigint);
  return { units, weightOf, total: terms.reduce((sum, term) => sum + weightOf(term), 0n) };
}

/** Gives out what is left of one lot, from the terms of its doubtful items. */
function settle(pools: ReadonlyMap<number, WholePool>, terms: readonly ItemTerm[]): [item: number, units: bigint][] {
  const { pool, left_units } = terms[0] as ItemTerm;
  const { units, weightOf, total } = pools.get(pool) as WholePool;
  const weights = new Map<number, bigint>();
  for (const term of terms)
    weights.set(term.item, (weights.get(term.item) ?? 0n) + weightOf(term) * BigInt(term.share));
  const all = total * ticksInAll;
  const shares = [...weights].map(([item, weight]) => ({
    item,
    units: (units * weight) / all,
    rest: (units * weight) % all,
  }));
  const spare = Number(shares.reduce((rest, share) => rest - share.units, BigInt(left_units)));
  if (spare < 0 || spare > shares.length) throw new Error("A pool's lines don't add up to it. Nothing is written.");
  for (const share of shares.toSorted((a, b) => Number(b.rest - a.rest)).slice(0, spare)) share.units++;
  return shares.map((share) => [share.item, share.units]);
}
