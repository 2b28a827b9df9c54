import { hash } from 'node:crypto';
import { repairDoubleEncoding } from '../formats/repair-text.js';
import { type Sql, sql } from '../storage/sql.js';

const longestKey = 300;

/** Equal for titles and artist names that differ only in case, spacing or double encoding. */
export function matchKey(title: string | null, artist: string | null): string | null {
  if (title === null || artist === null) return null;
  const key = [title, artist]
    .map((text) => repairDoubleEncoding(text).normalize().toLowerCase().replace(/\s+/g, ''))
    .join('\n');
  // An index entry has a size limit.
  return key.length > longestKey ? hash('sha256', key) : key;
}

/** Joins, as `matches`, the catalogue's songs for each play `r` whose key is among `keys`. */
export function joinMatches(keys: Sql): Sql {
  return sql`
    left join (
      select match_key, array_agg(song_id) as songs, array_agg(artist_id) as artists, array_agg(duration) as durations
      from catalogue where match_key in (${keys}) group by match_key
    ) matches on matches.match_key = r.match_key`;
}

/** The nearest duration, then the lowest id, settles several matches. */
export function bestMatch(column: 'song_id' | 'artist_id'): Sql {
  return sql`
    case when matches.songs is not null then (
      select ${column === 'song_id' ? sql`song_id` : sql`artist_id`}
      from unnest(matches.songs, matches.artists, matches.durations) as song (song_id, artist_id, duration)
      order by abs(duration::numeric * 1000 - (r.end_ms - r.start_ms)), song_id collate "C" limit 1
    ) end`;
}
