import { catalogue } from '../feeds/catalogue.js';
import { deals } from '../feeds/deals.js';
import { excludedListeners } from '../feeds/excluded-listeners.js';
import { songArtists } from '../feeds/song-artists.js';
import { splits } from '../feeds/splits.js';
import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Cause } from './causes.js';
import type { Line } from './lines.js';
import type { Month } from './months.js';

/** A line for an earlier month, with the payee's percentage of its song now and at the close before. */
export type Correction = Line & Record<'share' | 'share_before', string | null>;

/** How a pool differs from when it was last worked out. */
interface PoolChange extends Pick<Line, 'for_month' | 'territory' | 'tier'> {
  has_new_amount: boolean;
  more_plays: number;
}

const poolKey = ({ for_month, territory, tier }: Correction | PoolChange): string =>
  [for_month, territory, tier].join();

/** Gives a function that says why a close changed an earlier month's line, in a few words for its payee. */
export async function causesInWords(db: Queryable, month: Month): Promise<(line: Correction) => string> {
  const workings = await db.rows<{ for_month: Month; causes: Cause[] }>(
    sql`select for_month, causes from royalty_workings where month = ${month}`,
  );
  const changes = await db.rows<PoolChange>(sql`
    with before as (select for_month, max(month) as month from royalty_workings where month < ${month} group by for_month)
    select for_month, territory, tier, sum(sign * amount) <> 0 or min(currency) <> max(currency) as has_new_amount,
      -- A month whose plays are gone is worked out with none.
      case when bool_or(sign > 0 and plays > 0) then sum(sign * plays) else 0 end::bigint as more_plays
    from (
      select *, 1 as sign from royalty_pools where month = ${month}
      union all select *, -1 from royalty_pools where (for_month, month) in (table before)) pools
    group by 1, 2, 3`);
  const pools = new Map(changes.map((change) => [poolKey(change), change]));
  const changedIn = new Map(workings.map(({ for_month, causes }) => [for_month, causes.map(({ changed }) => changed)]));
  return (line) => causeOf(line, pools.get(poolKey(line)), changedIn.get(line.for_month) ?? []);
}

function causeOf(line: Correction, pool: PoolChange | undefined, changed: readonly string[]): string {
  const has = (...lookups: { shape: { name: string } }[]): boolean =>
    lookups.some(({ shape }) => changed.includes(shape.name));
  const revenue = pool?.has_new_amount ? ['corrected revenue'] : [];
  if (line.kind === 'deal') return has(deals) ? 'a corrected deal' : 'your deal, applied to the corrected month';

  const { plays, share, share_before } = line;
  const morePlays = pool?.more_plays ?? 0;
  const byPlays = (more: number): string[] => {
    if (more === 0) return [];
    const words = changed.includes('plays') ? [more > 0 ? 'late plays' : 'withdrawn plays'] : [];
    return has(excludedListeners) ? [...words, more > 0 ? 'lifted exclusions' : 'excluded listeners'] : words;
  };
  const hasNewOwners = has(splits, songArtists, catalogue);
  const isNewShare = hasNewOwners && share !== null && share_before !== null && share !== share_before;
  // Either can bring a payee plays or take them away, and the books don't say which did.
  const own = [...byPlays(plays), ...(hasNewOwners && plays !== 0 && !isNewShare ? ['a corrected split'] : [])];
  const others = plays === 0 ? byPlays(morePlays).map((words) => `other songs' ${words}`) : [];
  const causes = [isNewShare && 'a corrected split', own.join(' or '), others.join(' or '), ...revenue].filter(Boolean);
  if (causes.length > 0) return causes.join(', and ');
  return plays === 0 ? "changes to the pool's other songs" : 'plays that moved between pools';
}
