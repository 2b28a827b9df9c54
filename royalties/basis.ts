import { songArtists } from '../feeds/song-artists.js';
import { splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { column, one } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { digestOf } from './digest.js';
import { type Month, yearTo } from './months.js';
import { rightsDuring } from './payees.js';
import type { Pool } from './pools.js';
import { exclusionsOf, type MonthOfPlays, monthOfPlays } from './qualifying.js';

/** All that a month's figures depend on beside its settings, in short. If this is the same, so are they. */
export interface Basis {
  pools: string;
  /** For the month, or for all twelve if `minYearPlays` is set. */
  parts: string;
  exclusions: string;
  /** A digest of the splits and lead artists of its songs, and the lookups' revisions when that was made. */
  payees: string;
  revisions: string;
}

/** Exclusions are known by the files that they came in, so that nothing here is made from a listener's id. */
export async function playsBasis(
  store: Store,
  { month, parts }: MonthOfPlays,
): Promise<Pick<Basis, 'parts' | 'exclusions'>> {
  const files = await column<string>(
    store.duck,
    sql`select file_id || ':' || count(*) from ${exclusionsOf(store, month)} group by file_id order by file_id`,
  );
  return { parts: parts.map(({ id }) => id).join(), exclusions: files.join() };
}

export function monthsBearingOn(month: Month, { minYearPlays }: RoyaltySettings): Month[] {
  return minYearPlays > 0 ? yearTo(month) : [month];
}

export function songsOf(store: Store, { parts }: MonthOfPlays): Sql {
  return sql`(select distinct song_id from ${store.records('plays', parts)})`;
}

/** With the month's earlier basis, no play is read unless a split or a lead artist has changed since. */
export async function basisOf(
  store: Store,
  { month, pools, settings }: { month: Month; pools: readonly Pool[]; settings: RoyaltySettings },
  earlier?: Basis,
): Promise<Basis> {
  const each: Pick<Basis, 'parts' | 'exclusions'>[] = [];
  for (const own of monthsBearingOn(month, settings))
    each.push(await playsBasis(store, await monthOfPlays(store, own)));
  const parts = each.map((own) => own.parts).join(' ');
  const { revisions } = await one<Pick<Basis, 'revisions'>>(
    store.tx,
    sql`
      select coalesce(string_agg(revision, ' ' order by target), '') as revisions from lookup_revisions
      where target = any (${[splits.target, songArtists.target]})`,
  );
  const isKnown = earlier?.revisions === revisions && earlier.parts === parts;
  return {
    ...{ parts, revisions, pools: JSON.stringify(pools) },
    exclusions: each.map((own) => own.exclusions).join(' '),
    payees: isKnown ? earlier.payees : await payeesDigest(store, await monthOfPlays(store, month)),
  };
}

export function differences(earlier: Basis | undefined, now: Basis): (keyof Basis)[] {
  return (['pools', 'parts', 'exclusions', 'payees'] as const).filter((name) => earlier?.[name] !== now[name]);
}

/** New songs get splits every month, and that must not make a close work out every month before. */
function payeesDigest(store: Store, plays: MonthOfPlays): Promise<string> {
  const { splits, leads } = rightsDuring(store, plays);
  return digestOf(
    store.duck,
    sql`(from (from ${splits} union all by name from ${leads}) semi join ${songsOf(store, plays)} using (song_id))`,
    ['song_id', 'territory', 'payee_ids', 'shares', 'lead_artist_id', 'from_ms', 'until_ms'],
  );
}
