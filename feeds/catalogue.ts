import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { isrcReader, leadKey, matchKey } from './song-matching.js';
import { allBatches, allTime, currentRows } from './spans.js';

export const catalogue = defineLookup({
  folder: 'song_data',
  target: 'catalogue',
  shape: {
    name: 'song_data',
    fields: [
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
      { name: 'title', kind: 'text', required: true },
      { name: 'duration', kind: 'number' },
      { name: 'year', kind: 'number' },
      { name: 'artist_id', kind: 'text', id: 'entity', required: true },
      { name: 'artist_name', kind: 'text' },
      { name: 'artist_location', kind: 'text' },
      { name: 'artist_latitude', kind: 'number' },
      { name: 'artist_longitude', kind: 'number' },
      { name: 'isrc', kind: 'text', namedOnly: true },
      { name: 'album', kind: 'text', namedOnly: true },
      { name: 'label_id', kind: 'text', id: 'entity', namedOnly: true },
      { name: 'label', kind: 'text', namedOnly: true },
    ],
  },
  matchedBy: ['match_key', 'isrc', 'sent_song_id', 'song_id'],
  identity: { song_id: 'text' },
  values: {
    title: 'text',
    duration: 'double precision',
    year: 'integer',
    artist_id: 'text',
    artist_name: 'text',
    artist_location: 'text',
    artist_latitude: 'double precision',
    artist_longitude: 'double precision',
    match_key: 'text',
    isrc: 'text',
    album: 'text',
    label_id: 'text',
    label: 'text',
  },
  addedColumns: ['label_id', 'label'],
  readIdentity(fields) {
    const song = fields.id('song_id', 'required');
    return () => [song()];
  },
  readValues(fields) {
    const readTitle = fields.text('title');
    const duration = fields.dispensable(fields.number('duration', 0, 1e9));
    const year = fields.dispensable(fields.integer('year', 0, 9999));
    const artist = fields.id('artist_id', 'required');
    const readName = fields.text('artist_name');
    const location = fields.text('artist_location');
    const latitude = fields.dispensable(fields.number('artist_latitude', -90, 90));
    const longitude = fields.dispensable(fields.number('artist_longitude', -180, 180));
    const [isrc, album] = [isrcReader(fields), fields.text('album')];
    const [labelId, label] = [fields.id('label_id'), fields.text('label')];
    return () => {
      const title = readTitle();
      const name = readName();
      const listed = [title, duration(), year(), artist(), name, location(), latitude(), longitude()];
      return [...listed, matchKey(title, name), isrc(), album(), labelId(), label()];
    };
  },
  spans: (versions) => sql`(
    select unnest([match_key, ${leadKey}]) as match_key, isrc, album, song_id, song_id as sent_song_id, artist_id, duration, ${allTime}, ${allBatches}
    from ${currentRows(versions)})`,
});
