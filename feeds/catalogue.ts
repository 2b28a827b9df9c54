import { sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';

import { replaceKeys } from './replace-keys.js';
import { matchKey, matchPlays } from './song-matching.js';

const described = sql`
  song_id, title, duration, year, artist_id, artist_name, artist_location, artist_latitude, artist_longitude, match_key`;

export const catalogue: LookupFeed = {
  folder: 'song_data',
  target: 'catalogue',
  seenByReaders: true,
  shape: {
    name: 'song_data',
    fields: [
      { name: 'song_id', kind: 'text', required: true },
      { name: 'title', kind: 'text', required: true },
      { name: 'duration', kind: 'number' },
      { name: 'year', kind: 'number' },
      { name: 'artist_id', kind: 'text', required: true },
      { name: 'artist_name', kind: 'text' },
      { name: 'artist_location', kind: 'text' },
      { name: 'artist_latitude', kind: 'number' },
      { name: 'artist_longitude', kind: 'number' },
    ],
  },
  columns: {
    song_id: 'text',
    title: 'text',
    duration: 'double precision',
    year: 'integer',
    artist_id: 'text',
    artist_name: 'text',
    artist_location: 'text',
    artist_latitude: 'double precision',
    artist_longitude: 'double precision',
    match_key: 'text',
  },

  cleaner(fields) {
    const song = fields.id('song_id', 'required');
    const readTitle = fields.text('title');
    const duration = fields.number('duration', 0, 1e9);
    const year = fields.integer('year', 0, 9999);
    const artist = fields.id('artist_id', 'required');
    const readName = fields.text('artist_name');
    const location = fields.text('artist_location');
    const latitude = fields.number('artist_latitude', -90, 90);
    const longitude = fields.number('artist_longitude', -180, 180);
    return () => {
      const title = readTitle();
      const name = readName();
      return [
        song(),
        title,
        duration(),
        year(),
        artist(),
        name,
        location(),
        latitude(),
        longitude(),
        matchKey(title, name),
      ];
    };
  },

  async apply(tx, rows, batch) {
    const fresh = sql`
      select distinct on (song_id) ${described} from ${rows} r order by song_id, file_id desc, position desc`;
    const before = sql`select ${described} from catalogue where song_id in (select song_id from ${rows} r)`;
    await tx.run(sql`
      create temp table changed_songs on commit drop as
      ((${fresh}) except (${before})) union all ((${before}) except (${fresh}))`);
    await replaceKeys(tx, { table: 'catalogue', key: ['song_id'], fresh, batch });
    await tx.run(
      sql`insert into touched_song_partitions select distinct ${batch}::integer, year, artist_id from changed_songs`,
    );

    // Matched plays are redone too: a nearer song may have come, and the order of arrival must not matter.
    const mentioned = sql`match_key in (select match_key from changed_songs)`;
    const mentions = await tx.rows<{ day: string }>(sql`select distinct day from song_mentions where ${mentioned}`);
    await matchPlays(
      tx,
      batch,
      mentions.map(({ day }) => day),
      mentioned,
    );
  },
};
