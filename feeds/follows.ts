import { sql } from '../storage/sql.js';
import type { LookupFeed, LookupMap } from './feed.js';
import { replaceKeys } from './replace-keys.js';

export const follows: LookupFeed = {
  folder: 'lookups/user-artist',
  target: 'follows',
  shape: {
    name: 'user-artist',
    fields: [
      { name: 'user_id', kind: 'text', required: true },
      { name: 'artists', aliases: ['artists_array', 'artist_ids', 'artist_id'], kind: 'text', required: true },
    ],
  },
  columns: { user_id: 'text', artists: 'text' },
  cleaner(fields) {
    const user = fields.id('user_id', 'required');
    const artists = fields.ids('artists', '&');
    return () => [user(), artists()];
  },
  apply: (tx, rows, batch) =>
    replaceKeys(tx, {
      table: 'follows',
      key: ['user_id'],
      batch,
      fresh: sql`select user_id, concat('&', string_agg(artists, '&'), '&') as artists from ${rows} r group by user_id`,
    }),
};

export const followsByUser: LookupMap<string> = {
  table: 'follows',
  key: 'user_id',
  value: sql`artists`,
  add: (artists) => artists,
};

/** An id with an ampersand can't be followed, but could match two neighbours in the list. */
export function isFollowed(artists: string | undefined, artist: string | null): boolean {
  if (artists === undefined || artist === null) return false;
  for (let at = artists.indexOf(artist); at > 0; at = artists.indexOf(artist, at + 1)) {
    if (artists[at - 1] === '&' && artists[at + artist.length] === '&') return !artist.includes('&');
  }
  return false;
}
