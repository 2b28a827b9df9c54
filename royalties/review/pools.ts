import { type Money, moneyOf } from '../../formats/money.js';
import { counted } from '../../formats/output/readable.js';
import type { Store } from '../../ledger/store.js';
import { sql } from '../../storage/sql.js';
import type { Draft, Working } from '../draft.js';
import { type Finding, finding, inWords } from '../findings.js';
import { droppedMonths } from '../month-of-plays.js';
import { addMonths, type Month } from '../months.js';
import { type Pool, poolName, poolsByMonth } from '../pools.js';

/** A pool is unusual if it is this many times what it was, or that many times less. */
const unusualFactor = 2n;

const subjectOf = (month: Month, pool: Pick<Pool, 'territory' | 'tier'>): string => `${month}, ${poolName(pool)}`;

/** Of the month's own pools, and of those of the earlier months that the draft works out again. */
export async function poolFindings(store: Store, { month, workings }: Draft): Promise<Finding[]> {
  const dropped = await droppedMonths(store.tx);
  const played = workings.filter(({ for_month }) => !dropped.includes(for_month)).reverse();
  const pools = await poolsByMonth(store);
  const [now, before] = [pools.get(month), pools.get(addMonths(month, -1))];
  const booked = await store.tx.rows<Pool & { for_month: Month }>(sql`
    select for_month, territory, tier, currency, amount from royalty_pools
    where for_month = any (${workings.map(({ for_month }) => for_month)})
      and (for_month, month) in (select for_month, max(month) from royalty_workings group by for_month)
    order by for_month desc, territory, tier`);
  return [
    ...played.flatMap(idlePools),
    ...played.flatMap(poollessPlays),
    ...(now && before ? before.flatMap((pool) => unusualPool(month, pool, now, `in ${addMonths(month, -1)}`)) : []),
    ...booked.flatMap((pool) =>
      unusualPool(pool.for_month, pool, pools.get(pool.for_month) ?? [], 'in the closed books'),
    ),
  ];
}

function idlePools({ for_month, pools }: Working): Finding[] {
  const detail =
    'No qualifying play fits this pool, so it is held. Its territory must be written as the plays have it: see spinmill report top-countries';
  return pools
    .filter((pool) => pool.plays === 0 && moneyOf(pool).units > 0n)
    .map((pool) => finding('idle-pool', subjectOf(for_month, pool), moneyOf(pool), detail));
}

function poollessPlays({ for_month, poolless }: Working): Finding[] {
  return poolless.map(({ territory, tier, plays }) =>
    finding(
      'no-pool',
      subjectOf(for_month, { territory: territory ?? 'no territory', tier }),
      undefined,
      `No pool fits ${counted(plays, 'qualifying play')}, so ${plays === 1 ? 'it earns' : 'they earn'} nothing. Load a pool for them, of 0 if they brought no revenue.`,
    ),
  );
}

function unusualPool(month: Month, before: Pool, pools: readonly Pool[], where: string): Finding[] {
  const pool = pools.find(({ territory, tier }) => territory === before.territory && tier === before.tier);
  const [was, is] = [moneyOf(before), pool && moneyOf(pool)];
  if (was.units === 0n || (is && isNear(is, was))) return [];
  const what = is
    ? 'Check its amount and currency.'
    : `${month} has no such pool now, so its plays draw on a wider pool if there is one. Load it if it is missing by mistake.`;
  return [finding('unusual-pool', subjectOf(month, before), is, `It was ${inWords(was)} ${where}. ${what}`)];
}

const isNear = (a: Money, b: Money): boolean =>
  a.currency === b.currency && a.units < unusualFactor * b.units && b.units < unusualFactor * a.units;
