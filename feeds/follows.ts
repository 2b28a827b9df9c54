import type { RawCell } from '../storage/binary-record.js';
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

export const followsByUser: LookupMap = { table: 'follows', key: 'user_id', values: [sql`artists`] };

const ampersand = 0x26;

/** `followed` starts and ends with an ampersand. An id that holds one can't be followed. */
export function isFollowed(followed: RawCell | null, artist: RawCell | null): boolean {
  if (followed === null || artist === null) return false;
  const { bytes, start, size } = followed;
  // How much of the current id in the list equals the artist's, or -1 once they differ.
  let matched = -1;
  for (let at = start; at < start + size; at++) {
    const byte = bytes[at];
    if (byte === ampersand) {
      if (matched === artist.size) return true;
      matched = 0;
    } else if (matched >= 0) matched = byte === artist.bytes[artist.start + matched] ? matched + 1 : -1;
  }
  return false;
}
