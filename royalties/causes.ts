import { catalogue } from '../feeds/catalogue.js';
import { deals } from '../feeds/deals.js';
import { excludedListeners } from '../feeds/excluded-listeners.js';
import type { LookupFeed } from '../feeds/feed.js';
import { revenue } from '../feeds/revenue.js';
import { songArtists } from '../feeds/song-artists.js';
import { splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { MonthToShare } from './basis.js';
import { type Basis, monthsBearingOn } from './basis.js';
import { monthOfPlays } from './month-of-plays.js';
import { recordingsOf } from './payees.js';
import { keyedSplits, keysOf } from './split-keys.js';

export interface Cause {
  batch: number;
  /** `plays`, or a lookup's name. */
  changed: string;
}

/** Of the batches that were published since the last close, those that changed what a month rests on. */
export async function causesOf(
  store: Store,
  { month, rules }: MonthToShare,
  changed: readonly (keyof Basis)[],
  batches: readonly number[],
): Promise<Cause[]> {
  const months = monthsBearingOn(month, rules);
  const touching = (which: Sql): Promise<number[]> =>
    column(store.tx, sql`select distinct batch_id from batch_changes where batch_id = any (${batches}) and ${which}`);
  const ofLookup = async ({ target, shape }: LookupFeed, rows: Sql): Promise<Cause[]> => {
    const senders = await column<number>(store.duck, sql`select distinct batch_id from ${rows}`);
    // An undo or a reprocess leaves no row of its own.
    const ids = await touching(sql`target = ${target} and (batch_id = any (${senders}) or of_others)`);
    return ids.map((batch) => ({ batch, changed: shape.name }));
  };

  const causes: Cause[] = [];
  if (changed.includes('parts')) {
    const ids = await touching(sql`target = 'plays' and month = any (${months})`);
    causes.push(...ids.map((batch) => ({ batch, changed: 'plays' })));
  }
  if (changed.includes('pools'))
    causes.push(...(await ofLookup(revenue, sql`${store.versions(revenue)} where month = ${month}`)));
  if (changed.includes('deals'))
    causes.push(...(await ofLookup(deals, sql`${store.versions(deals)} where coalesce(valid_from <= ${month}, true)`)));
  if (changed.includes('exclusions')) {
    const rows = sql`${store.versions(excludedListeners)} where month is null or ${isIn(sql`month`, months)}`;
    causes.push(...(await ofLookup(excludedListeners, rows)));
  }
  if (changed.includes('payees')) {
    const plays = await monthOfPlays(store, month);
    const recordings = await recordingsOf(store, plays);
    const sent = (lookup: LookupFeed): Sql =>
      sql`(from ${store.versions(lookup)} where ${isIn(sql`batch_id`, batches)})`;
    const inTime = sql`coalesce(valid_from_ms <= ${plays.last_ms}, true)`;
    const split = sql`${keyedSplits(store, sent(splits))} semi join ${keysOf(store, recordings)} using (kind, key) where ${inTime}`;
    // The first catalogue bears on every unmatched song too.
    const listed = sql`
      ${sent(catalogue)} where song_id in (select song_id from ${recordings}) or batch_id = (select min(batch_id) from ${store.versions(catalogue)})`;
    causes.push(
      ...(await ofLookup(splits, split)),
      ...(await ofLookup(
        songArtists,
        sql`${sent(songArtists)} semi join ${recordings} using (song_id) where ${inTime}`,
      )),
      ...(await ofLookup(catalogue, listed)),
    );
  }
  return causes.sort((a, b) => a.batch - b.batch);
}
