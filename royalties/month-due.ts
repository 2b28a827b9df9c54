import type { Store } from '../ledger/store.js';
import { qualifyingPlays } from '../reports/counted-plays.js';
import { sql } from '../storage/sql.js';
import type { MonthToShare } from './basis.js';
import { bookedFor, isOfPool } from './lines.js';
import type { MonthOfPlays } from './month-of-plays.js';
import type { Payees } from './payees.js';
import { type Due, shareOut, shareOutAsBooked } from './share-out.js';
import type { YearPlays } from './year-plays.js';

/** What a month's pools owe by its plays. */
export async function dueByPlays(
  store: Store,
  { month, pools, rules }: MonthToShare,
  { stored, payees, year }: { stored: MonthOfPlays; payees: Payees; year: YearPlays },
): Promise<Due> {
  const qualifying = await qualifyingPlays(store, stored.parts, rules);
  const plays =
    rules.minYearPlays === 0
      ? qualifying
      : sql`(from ${qualifying} where song_id is null or song_id in (from ${await year.songsOverBar(month, rules)}))`;
  return shareOut(store.duck, { ...rules, pools, plays, payees, payeesFirst: rules.format > 2 });
}

/**
 * What they owe once the plays are dropped: each follows its last allocation that was not zero. One that came from plays
 * goes first, so that roundings don't pile up, but not in a month that 0.2.0 closed.
 */
export function dueAsBooked(store: Store, { month, pools, rules }: MonthToShare): Promise<Due> {
  const payeesFirst = rules.format > 2;
  const followed = sql`
    select distinct on (territory, tier) coalesce(territory, '') as place, coalesce(tier, '') as level, month as last_month
    from royalty_pools where for_month = ${month} and amount > 0
    order by territory, tier, plays > 0 and ${payeesFirst} desc, month desc`;
  const upToIt = sql`exists (
    select from (${followed}) followed where place = coalesce(territory, '') and level = coalesce(tier, '') and month <= last_month)`;
  return shareOutAsBooked(store.duck, { pools, payeesFirst }, bookedFor(store, month, sql`${isOfPool} and ${upToIt}`));
}
