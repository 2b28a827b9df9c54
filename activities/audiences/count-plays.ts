import { songArtists } from '../../feeds/song-artists.js';
import { currentRows } from '../../feeds/spans.js';
import { periodOfRange } from '../../reports/period.js';
import { intoPostgres, intoTemporary } from '../../storage/duckdb/transfer.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { type RunRef, stageWithStore } from './run.js';

// Joining text is the one aggregate that can't spill to disk.
const playsAtOnce = 4_000_000;

/** Stores each user's plays as song numbers. Both are numbered in the order of their ids, so the order of loading makes no difference. */
export function countPlays(services: Services, { run }: RunRef): Promise<void> {
  return stageWithStore(services, { run }, 'count', async (store, range) => {
    const { tx, duck } = store;
    const plays = sql`(from ${periodOfRange(store, range).records('plays')} where song_id is not null and erased is null)`;
    const songs = await duck.table(sql`
      select song_id, min(artist_id) as artist_id, count(*) as plays, row_number() over (order by song_id) - 1 as song_index
      from ${plays} group by song_id`);
    const { total } = await one<{ total: number | null }>(duck, sql`select sum(plays) as total from ${songs}`);
    if (!total)
      throw new PermanentError('There are no plays of a known song in this period, so there is nobody to cluster.');

    const credits = await intoTemporary(tx, duck, {
      columns: { song_index: 'integer', artist_ids: 'text' },
      rows: sql`
        select song_index, coalesce(artist_ids, artist_id, '') as artist_ids
        from ${songs} left join (
          select song_id, first(artist_ids order by valid_from_ms desc nulls last) as artist_ids
          from ${currentRows(store.versions(songArtists))} group by song_id
        ) using (song_id)`,
    });
    await tx.run(
      sql`insert into audience_songs select ${run}, song_index, string_to_array(artist_ids, chr(31)) from ${credits}`,
    );

    const users = await duck.table(sql`
      select user_id, row_number() over (order by user_id) - 1 as user_index from (select distinct user_id from ${plays})`);
    const numbers = await duck.table(sql`select song_id, printf('%08x', song_index) as hex from ${songs}`);
    const passes = Math.ceil(total / playsAtOnce);
    for (let pass = 0; pass < passes; pass++) {
      await intoPostgres(tx, duck, {
        table: sql`audience_listens`,
        columns: ['run_id', 'user_index', 'user_id', 'songs'],
        rows: sql`
          select ${run} as run_id, user_index, user_id, '\\x' || string_agg(hex, '') as songs
          from ${plays} join (from ${users} where user_index % ${passes} = ${pass}) using (user_id) join ${numbers} using (song_id)
          group by user_index, user_id`,
      });
    }
    await tx.run(sql`analyze audience_listens, audience_songs`);
  });
}

export function eachSong(songs: Buffer, visit: (songIndex: number) => void): void {
  for (let at = 0; at < songs.length; at += 4) visit(songs.readInt32BE(at));
}
