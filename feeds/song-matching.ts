import { hash } from 'node:crypto';
import { repairDoubleEncoding } from '../formats/text/repair-text.js';
import type { Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

const longestKey = 300;

/** Equal for titles and artist names that differ only in case, spacing or double encoding. */
export function matchKey(title: string | null, artist: string | null): string | null {
  if (title === null || artist === null) return null;
  const key = [title, artist]
    .map((text) => repairDoubleEncoding(text).normalize().toLowerCase().replace(/\s+/g, ''))
    .join('\n');
  // An index entry has a size limit.
  return key.length > longestKey ? hash('sha256', key) : key;
}

/** Gives some event plays their song. The nearest duration, then the lowest id, settles several matches. */
export async function matchPlays(tx: Transaction, batch: number, days: readonly string[], which: Sql): Promise<void> {
  await tx.run(sql`
    with matched as (
      select distinct on (file_id, position)
        file_id, position, songs.song_id, songs.artist_id,
        coalesce(strpos(artists, '&' || songs.artist_id || '&') > 0 and strpos(songs.artist_id, '&') = 0, false) as follower
      from (select * from plays_stored where day = any (${days}) and ${which}) plays
      left join catalogue songs using (match_key)
      left join follows using (user_id)
      order by file_id, position, abs(songs.duration::numeric * 1000 - (end_ms - start_ms)), songs.song_id
    ), changed as (
      update plays_stored play
      set song_id = matched.song_id, artist_id = matched.artist_id, follower = matched.follower
      from matched
      where play.day = any (${days}) and (play.file_id, play.position) = (matched.file_id, matched.position)
        and (play.song_id, play.artist_id) is distinct from (matched.song_id, matched.artist_id)
      returning play.day, play.batch_id
    )
    insert into touched (batch_id, target, day, owner_id) select distinct ${batch}::integer, 'plays', day, batch_id from changed`);
}
