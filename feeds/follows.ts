import { type Sql, sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';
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

export function joinFollows(ownUsers: Sql): Sql {
  return sql`left join (select user_id, artists from follows where ${ownUsers}) follows on follows.user_id = r.user_id`;
}

/** An id with an ampersand can't be followed, but could match two neighbours in the list. */
export function followsArtist(artist: Sql): Sql {
  return sql`coalesce(strpos(follows.artists, '&' || ${artist} || '&') > 0 and strpos(${artist}, '&') = 0, false)`;
}
