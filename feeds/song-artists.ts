import { sql } from '../storage/sql.js';
import { defineLookup, idList } from './lookup.js';

export const songArtists = defineLookup({
  folder: 'lookups/song-artist',
  target: 'song_artists',
  shape: {
    name: 'song-artist',
    minFields: 2,
    fields: [
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
      { name: 'artist_id', kind: 'text', id: 'entity', required: true },
      { name: 'royalty', kind: 'number' },
    ],
  },
  dated: true,
  playsBy: 'song_id',
  identity: { song_id: 'text' },
  sent: { artist_id: 'text', royalty: 'text' },
  values: { lead_artist_id: 'text', artist_ids: 'text', royalty: 'text' },
  readIdentity(fields) {
    const song = fields.id('song_id', 'required');
    return () => [song()];
  },
  readValues(fields) {
    const artist = fields.id('artist_id', 'required');
    const royalty = fields.amount('royalty');
    return () => [artist(), royalty()];
  },
  // The first row names the lead artist, and the first that has a royalty sets the song's.
  combine: sql`
    arg_min(artist_id, place) as lead_artist_id, ${idList(sql`artist_id`)} as artist_ids, arg_min(royalty, place) as royalty`,
});
