import { type Sql, sql } from '../storage/sql.js';
import { defineLookup, idList } from './lookup.js';

export const follows = defineLookup({
  folder: 'lookups/user-artist',
  target: 'follows',
  shape: {
    name: 'user-artist',
    fields: [
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      {
        name: 'artists',
        aliases: ['artists_array', 'artist_ids', 'artist_id'],
        kind: 'text',
        id: 'entity',
        list: true,
        blankable: true,
        required: true,
      },
    ],
  },
  dated: true,
  playsBy: 'user_id',
  identity: { user_id: 'text' },
  values: { artists: 'text' },
  readIdentity(fields) {
    const user = fields.id('user_id', 'required');
    return () => [user()];
  },
  readValues(fields) {
    const artists = fields.ids('artists', '&');
    return () => [artists()];
  },
  combine: sql`${idList(sql`artists`, '&')} as artists`,
});

/** An id that holds an ampersand can't be followed. */
export function isFollowed(artist: Sql, followed: Sql): Sql {
  return sql`coalesce(contains('&' || ${followed} || '&', '&' || ${artist} || '&') and not contains(${artist}, '&'), false)`;
}
