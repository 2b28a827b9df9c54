import { sql } from '../storage/sql.js';
import type { LookupFeed, LookupMap } from './feed.js';
import { replaceKeys } from './replace-keys.js';

export const songArtists: LookupFeed = {
  folder: 'lookups/song-artist',
  target: 'song_artists',
  shape: {
    name: 'song-artist',
    minFields: 2,
    fields: [
      { name: 'song_id', kind: 'text', required: true },
      { name: 'artist_id', kind: 'text', required: true },
      { name: 'royalty', kind: 'number' },
    ],
  },
  columns: { song_id: 'text', artist_id: 'text', royalty: 'text' },
  cleaner(fields) {
    const song = fields.id('song_id', 'required');
    const artist = fields.id('artist_id', 'required');
    const royalty = fields.amount('royalty');
    return () => [song(), artist(), royalty()];
  },
  // The first row names the lead artist, and the first that has a royalty sets the song's.
  apply: (tx, rows, batch) =>
    replaceKeys(tx, {
      table: 'song_artists',
      key: ['song_id'],
      batch,
      fresh: sql`
        select song_id, artists[1] as lead, artists, royalties[1]::numeric as royalty
        from (
          select
            song_id,
            array_agg(artist_id order by file_id, position) as artists,
            array_agg(royalty order by file_id, position) filter (where royalty is not null) as royalties
          from ${rows} r
          group by song_id
        ) songs`,
    }),
};

export const leadBySong: LookupMap = { table: 'song_artists', key: 'song_id', values: [sql`lead_artist_id`] };

export const royaltyBySong: LookupMap = {
  ...leadBySong,
  values: [sql`royalty::text`],
  where: sql`royalty is not null`,
};
