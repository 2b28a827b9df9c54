import { catalogue } from '../feeds/catalogue.js';
import type { LookupFeed } from '../feeds/feed.js';
import { songArtists } from '../feeds/song-artists.js';
import { splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import { exclusions } from '../reports/counted-plays.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { MonthRules } from './closes.js';
import { dealsDigest } from './deals.js';
import { type MonthOfPlays, monthOfPlays } from './month-of-plays.js';
import { type Month, yearTo } from './months.js';
import type { Payees } from './payees.js';
import type { Pool } from './pools.js';

export interface MonthToShare {
  month: Month;
  pools: readonly Pool[];
  rules: MonthRules;
}

/** All that a month's figures depend on beside its rules, in short. If this is the same, so are they. */
export interface Basis {
  pools: string;
  /** For the month, or for all twelve if `minYearPlays` is set. */
  parts: string;
  exclusions: string;
  /** A digest of whom its plays pay, and the lookups' revisions when that was made. */
  payees: string;
  revisions: string;
  /** Absent in what 0.2.0 wrote, where the catalogue named no payee. */
  catalogue?: string;
  /** A digest of the deals that hold in the month, if any do. */
  deals?: string | undefined;
}

/** Exclusions are known by the files that they came in, so that nothing here is made from a listener's id. */
export async function playsBasis(
  store: Store,
  { month, parts }: MonthOfPlays,
): Promise<Pick<Basis, 'parts' | 'exclusions'>> {
  const files = await column<string>(
    store.duck,
    sql`
      select file_id || ':' || count(*) from ${exclusions(store)} where month is null or month = ${month}
      group by file_id order by file_id`,
  );
  return { parts: parts.map(({ id }) => id).join(), exclusions: files.join() };
}

export function monthsBearingOn(month: Month, { minYearPlays }: RoyaltySettings): Month[] {
  return minYearPlays > 0 ? yearTo(month) : [month];
}

/** With the month's earlier basis, `payees` is asked for only if a lookup that names them has changed since. */
export async function basisOf(
  store: Store,
  { month, pools, rules }: MonthToShare,
  payees: () => Promise<Payees>,
  earlier?: Basis,
): Promise<Basis> {
  const each: Pick<Basis, 'parts' | 'exclusions'>[] = [];
  for (const own of monthsBearingOn(month, rules)) each.push(await playsBasis(store, await monthOfPlays(store, own)));
  const parts = each.map((own) => own.parts).join(' ');
  const [revisions, listed] = [await revisionsOf(store, splits, songArtists), await revisionsOf(store, catalogue)];
  const isKnown =
    earlier?.revisions === revisions && (earlier.catalogue ?? listed) === listed && earlier.parts === parts;
  return {
    ...{ parts, revisions, catalogue: listed, pools: JSON.stringify(pools) },
    deals: await dealsDigest(store, month),
    exclusions: each.map((own) => own.exclusions).join(' '),
    payees: isKnown ? earlier.payees : await (await payees()).digest(),
  };
}

export function differences(earlier: Basis | undefined, now: Basis): (keyof Basis)[] {
  return (['pools', 'parts', 'exclusions', 'payees', 'deals'] as const).filter((name) => earlier?.[name] !== now[name]);
}

async function revisionsOf({ tx }: Store, ...lookups: LookupFeed[]): Promise<string> {
  const targets = lookups.map(({ target }) => target);
  return (
    await column(tx, sql`select revision from lookup_revisions where target = any (${targets}) order by target`)
  ).join(' ');
}
