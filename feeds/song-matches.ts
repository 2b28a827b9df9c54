import { unguarded } from '../formats/output/csv-output.js';
import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { idMaker } from './made-ids.js';
import { matchKey } from './song-matching.js';
import { allBatches, allTime, currentRows } from './spans.js';

/** Names that a person has confirmed to mean a song of the catalogue. */
export const songMatches = defineLookup({
  folder: 'lookups/song-matches',
  target: 'song_matches',
  shape: {
    name: 'song-matches',
    fields: [
      { name: 'title', kind: 'text', required: true },
      { name: 'artist_name', kind: 'text', required: true, blankable: true },
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
    ],
  },
  matchedBy: ['named_song_id', 'match_key'],
  identity: { named_song_id: 'text' },
  values: { title: 'text', artist_name: 'text', song_id: 'text', match_key: 'text' },
  readIdentity(fields) {
    const [readTitle, artist] = [fields.text('title', 'required'), fields.text('artist_name')];
    const artistNamed = idMaker();
    return () => {
      const title = unguarded(readTitle());
      return [title === null ? null : artistNamed(unguarded(artist())).song(title).id];
    };
  },
  readValues(fields) {
    const [readTitle, readArtist] = [fields.text('title'), fields.text('artist_name')];
    const song = fields.id('song_id', 'required');
    const unnamed = idMaker()(null);
    return () => {
      const [title, artist] = [unguarded(readTitle()), unguarded(readArtist())];
      fields.needsLookup();
      return [
        title,
        artist,
        song(),
        artist === null && title !== null ? unnamed.song(title).id : matchKey(title, artist),
      ];
    };
  },
  jointRule: {
    reason: 'repeated_match',
    when: sql`min(song_id) over together <> max(song_id) over together`,
    detail: sql`'the file matches this title and artist to more than one song'`,
  },
  spans: (versions) =>
    sql`(select named_song_id, match_key, song_id, ${allTime}, ${allBatches} from ${currentRows(versions)})`,
});
