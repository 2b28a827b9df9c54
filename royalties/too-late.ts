import { catalogue } from '../feeds/catalogue.js';
import { excludedListeners } from '../feeds/excluded-listeners.js';
import type { LookupFeed } from '../feeds/feed.js';
import { songMatches } from '../feeds/song-matches.js';
import { splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column, hasRows } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { someOf } from './findings.js';
import { droppedMonths } from './month-of-plays.js';
import { addMonths, type Month } from './months.js';
import { bookedSongs } from './names.js';
import { keyedSplits, keysOf } from './split-keys.js';

/** Says which plays and lookups of some batches came after retention had dropped a month that they would have changed. */
export async function tooLateWarnings(store: Store, batches: readonly number[]): Promise<string[]> {
  const { tx, duck } = store;
  const dropped = await droppedMonths(tx);
  const last = dropped.at(-1);
  if (last === undefined || !(await hasRows(tx, sql`royalty_closes`))) return [];
  const changes = sql`batch_changes where batch_id = any (${batches})`;
  const months = await column<string>(
    tx,
    sql`select distinct month from ${changes} and target = 'plays' and month = any (${dropped}) order by 1`,
  );
  const warnings = months.map(
    (month) => `Late plays of ${month} can no longer change its royalties: retention.factDays has dropped that month.`,
  );
  const changed = await column<string>(tx, sql`select distinct target from ${changes}`);
  for (const [lookup, what, namesOf] of bearingOn(store, last)) {
    if (!changed.includes(lookup.target)) continue;
    const sent = sql`(from ${store.versions(lookup)} where ${isIn(sql`batch_id`, batches)})`;
    const keys = await column<string>(duck, sql`select distinct * from (${namesOf(sent)}) order by 1`);
    if (keys.length > 0)
      warnings.push(
        `The new ${what} ${someOf(keys)} can no longer change the months up to ${last}: retention.factDays has dropped their plays.`,
      );
  }
  return warnings;
}

/** For each lookup, what to call its rows, and a query for the names of those among some that bear on the months up to one. */
function bearingOn(store: Store, last: Month): [LookupFeed, string, (sent: Sql) => Sql][] {
  const booked = bookedSongs(store, last);
  const end = sql`epoch_ms(timezone(${store.resources.settings.timezone}, ${`${addMonths(last, 1)}-01`}::timestamp))`;
  const inTime = sql`coalesce(valid_from_ms < ${end}, true)`;
  const relabelled = (sent: Sql): Sql => sql`
    select song_id from ${sent} song semi join ${booked} using (song_id)
    semi join ${store.versions(catalogue)} old on old.song_id = song.song_id and old.until_batch = song.batch_id and old.label_id is distinct from song.label_id`;
  return [
    [
      splits,
      'splits of',
      (sent) =>
        sql`select ${splits.keyText} from ${keyedSplits(store, sent)} semi join ${keysOf(store, booked)} using (kind, key) where ${inTime}`,
    ],
    [
      songMatches,
      'matches of',
      (sent) => sql`select title from ${sent} where named_song_id in (select song_id from ${booked}) and not deleted`,
    ],
    [catalogue, 'labels of', relabelled],
    [excludedListeners, 'exclusions for', (sent) => sql`select month from ${sent} where month <= ${last}`],
  ];
}
