import { within } from '../../reports/period.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { type RunRef, stageOnce } from './run.js';

/** Numbers users and songs in the order of their ids, so that the result does not depend on the order of loading. */
export function countPlays({ db }: Services, ref: RunRef): Promise<void> {
  return stageOnce(db, ref, 'count', async (tx, range) => {
    const plays = sql`(select user_id, song_id, artist_id from plays where song_id is not null and ${within(sql`day`, range)}) plays`;
    // One statement, so that songs and users come from the same snapshot.
    const users = await tx.run(sql`
      with songs as materialized (
        select
          song_id, (row_number() over (order by song_id) - 1)::integer as song_index,
          coalesce(artist_ids, array_remove(array[artist_id], null)) as artist_ids
        from (select song_id, min(artist_id) as artist_id from ${plays} group by song_id) played
        left join song_artists using (song_id)
      ), stored as (
        insert into audience_songs select ${ref.run}, song_index, artist_ids from songs
      ), listens as materialized (
        select user_id, string_agg(int4send(song_index), '') as songs from ${plays} join songs using (song_id) group by user_id
      )
      insert into audience_listens select ${ref.run}, row_number() over (order by user_id) - 1, user_id, songs from listens`);
    if (users === 0)
      throw new PermanentError('There are no plays of a known song in this period, so there is nobody to cluster.');
    await tx.run(sql`analyze audience_listens, audience_songs`);
  });
}

export function eachSong(songs: Buffer, visit: (songIndex: number) => void): void {
  for (let at = 0; at < songs.length; at += 4) visit(songs.readInt32BE(at));
}
