import { deals } from '../feeds/deals.js';
import { rateDecimals } from '../feeds/royalty-fields.js';
import { currentRows } from '../feeds/spans.js';
import { shareType } from '../feeds/splits.js';
import { Money } from '../formats/money.js';
import { fractionOf } from '../formats/values.js';
import type { Store } from '../ledger/store.js';
import type { ColumnTypes } from '../storage/columns.js';
import { valuesTable } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { columnList, raw, type Sql, sql } from '../storage/sql.js';
import { minorUnits } from './amounts.js';
import { digestOf } from './digest.js';
import { someOf } from './findings.js';
import type { Month } from './months.js';
import { inTicks, ticksInAll } from './owners.js';
import type { Pool } from './pools.js';
import type { Due, Usage } from './share-out.js';

/*
 * From each pool, a payee with a deal is owed the greatest of three amounts, each rounded half up. The service bears or
 * keeps the difference from what they earned, so no pool and no other payee is touched.
 */

/** A row of `royalty_deals`. The amounts are in minor units, and a minimum that does not apply is null. */
export interface AppliedDeal extends Pick<Pool, 'territory' | 'tier' | 'currency'> {
  payee_id: string;
  share: string | null;
  per_play: string | null;
  per_subscriber: string | null;
  deal_currency: string | null;
  subscribers: number | null;
  plays: string | null;
  part: number | null;
  earned: number;
  by_share: number;
  by_plays: number | null;
  by_subscribers: number | null;
}

export const appliedDealTypes = {
  ...{ payee_id: 'text', territory: 'text', tier: 'text', currency: 'text', share: 'text', per_play: 'text' },
  ...{ per_subscriber: 'text', deal_currency: 'text', subscribers: 'bigint', plays: 'text', part: 'double precision' },
  ...{ earned: 'bigint', by_share: 'bigint', by_plays: 'bigint', by_subscribers: 'bigint' },
} as const satisfies ColumnTypes;

export const appliedDealNames = Object.keys(appliedDealTypes);

/** For each payee, territory and tier, the latest deal that has begun. A row with no terms ends one. */
export function dealsIn({ versions }: Store, month: Month): Sql {
  return sql`(
    from ${currentRows(versions(deals))} where coalesce(valid_from <= ${month}, true)
    qualify row_number() over (partition by payee_id, territory, tier order by valid_from desc nulls last) = 1
      and coalesce(share, per_play, per_subscriber) is not null)`;
}

export async function dealsDigest(store: Store, month: Month): Promise<string | undefined> {
  const terms = ['payee_id', 'territory', 'tier', ...Object.keys(deals.values)];
  const digest = await digestOf(store.duck, dealsIn(store, month), terms);
  return digest.startsWith('0:') ? undefined : digest;
}

/** A deal `d` is for a pool `p`. */
export const dealFitsPool = sql`coalesce(d.territory = p.territory, d.territory is null) and coalesce(d.tier = p.tier, d.tier is null)`;

const samePool = (rows: Sql): Sql =>
  sql`${rows}.territory is not distinct from p.territory and ${rows}.tier is not distinct from p.tier`;
const halfUp = (top: Sql, bottom: Sql): Sql => sql`((2 * (${top}) + ${bottom}) // (2 * ${bottom}))::bigint`;
const inAll = sql`${ticksInAll}::hugeint`;
const perMajorUnit = minorUnits(sql`1`);

/** Gives a table of `AppliedDeal`. */
export async function applyDeals(store: Store, month: Month, due: Due): Promise<{ applied: Sql; warnings: string[] }> {
  const { duck } = store;
  const pools = valuesTable(
    { pool: 'integer', territory: 'text', tier: 'text', currency: 'text', subscribers: 'bigint' },
    due.pools.map((own, pool) => ({ ...own, pool })),
  );
  const held = await duck.table(sql`
    select *, ${inTicks(sql`coalesce(share, '100')::${shareType}`)} as share_ticks,
      ${inTicks(sql`per_play::decimal(18, ${raw(String(rateDecimals))})`)} as rate_ticks
    from ${dealsIn(store, month)}`);
  const earned = sql`(
    select pool, payee_id, earned from (
      select payee_id, territory, tier, sum(units) as earned from ${due.lines} semi join ${held} using (payee_id) group by all) sums
    join ${pools} p on ${samePool(sql`sums`)})`;
  const usage = due.usage
    ? sql`(select *, null::text as last_rate, null::bigint as last_subscribers, null::bigint as last_amount from ${due.usage.byPayee})`
    : storedUsage(store, month, pools);
  const fitted = await duck.table(sql`
    select
      own.* replace (coalesce(earned, 0)::bigint as earned), p.* exclude (pool), share, per_play, per_subscriber,
      d.currency as deal_currency, share_ticks, if(d.currency = p.currency, rate_ticks, null) as rate_ticks,
      if(d.currency = p.currency, per_subscriber::double * subscribers * part, null) as for_subscribers
    from (from ${usage} full join ${earned} using (pool, payee_id)) own join ${pools} p using (pool)
    join ${held} d on d.payee_id = own.payee_id and ${dealFitsPool}
    qualify row_number() over (partition by pool, own.payee_id order by d.territory is null, d.tier is null) = 1`);

  const isUnknown = sql`plays is null and deal_currency = currency and coalesce(per_play, per_subscriber) is not null`;
  const unknown = await column<string>(
    duck,
    sql`select distinct payee_id from ${fitted} where ${isUnknown} order by 1`,
  );
  const rough = sql`(select *, for_subscribers * ${perMajorUnit} as rough, ${inTicks(sql`plays`)} as play_ticks from ${fitted})`;
  // Whole plays and their fraction are multiplied apart, since the product would not fit 128 bits.
  const forPlays = sql`rate_ticks * (play_ticks // ${inAll}) + rate_ticks * (play_ticks % ${inAll}) // ${inAll}`;
  const applied = await duck.table(sql`
    select ${columnList(appliedDealNames)} from (
      select
        * replace (rtrim(rtrim(plays::text, '0'), '.') as plays), ${halfUp(sql`earned * share_ticks`, inAll)} as by_share,
        ${halfUp(forPlays, sql`(${10 ** rateDecimals} // ${perMajorUnit})`)} as by_plays,
        case when rough is null then null when (last_rate, last_subscribers) = (per_subscriber, subscribers) and last_amount is not null then last_amount
          else coalesce(exact_units, floor(rough + 0.5)::bigint) end as by_subscribers
      from ${rough} left join ${await nearHalves(store, rough, due.usage)} using (pool, payee_id)
      where (${isUnknown}) is not true)`);
  const late = `The minimums of ${someOf(unknown)} came too late for ${month}, and so those deals don't apply to it: retention.factDays has dropped its plays.`;
  return { applied, warnings: unknown.length > 0 ? [late] : [] };
}

/** Where floating point can't say which way an amount for subscribers rounds, its `exact_units`. */
async function nearHalves({ duck }: Store, rough: Sql, usage: Usage | undefined): Promise<Sql> {
  const near = sql`(from ${rough} where abs(rough - floor(rough) - 0.5) <= rough * 1e-9)`;
  const rows = await duck.rows<
    Record<'payee_id' | 'per_subscriber' | 'currency', string> & Record<'pool' | 'subscribers', number>
  >(sql`select pool, payee_id, per_subscriber, subscribers, currency from ${near}`);
  const terms = new Map(rows.map((row) => [`${row.pool} ${row.payee_id}`, row]));
  const parts = usage && rows.length > 0 ? await usage.exactParts(near) : [];
  const exact = parts.map(({ pool, payee_id, numerator, denominator }) => {
    const { per_subscriber, subscribers, currency } = terms.get(`${pool} ${payee_id}`) as (typeof rows)[number];
    const rate = fractionOf(per_subscriber);
    const top = rate.numerator * BigInt(subscribers) * numerator;
    return [pool, payee_id, Money.nearest(top, rate.denominator * denominator, currency).units];
  });
  const table = await duck.tableOf(['pool', 'payee_id', 'units'], exact);
  return sql`(select pool::integer as pool, payee_id, units::bigint as exact_units from ${table})`;
}

/** Of a month whose plays are gone: what its deals rested on when it was last worked out from them. */
function storedUsage({ fetch }: Store, month: Month, pools: Sql): Sql {
  const stored = fetch(
    sql`
      select ${columnList(appliedDealNames)} from royalty_deals where for_month = ${month}
        and month = (select max(month) from royalty_pools where for_month = ${month} and plays > 0)`,
    appliedDealTypes,
  );
  return sql`(
    select pool, payee_id, plays::decimal(38, 17) as plays, part, per_subscriber as last_rate, stored.subscribers as last_subscribers,
      if(stored.currency = p.currency, by_subscribers, null) as last_amount
    from ${stored} stored join ${pools} p on ${samePool(sql`stored`)})`;
}

/** What some applied deals owe beyond what was earned, as lines. */
export function dealLines(applied: Sql): Sql {
  return sql`(
    select payee_id, null::text as song_id, territory, tier, currency, 0 as plays, greatest(by_share, by_plays, by_subscribers) - earned as units,
      null::double as weight, null::${shareType} as share, null::float as unsplit
    from ${applied})`;
}
