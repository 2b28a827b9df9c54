import { catalogue } from '../feeds/catalogue.js';
import { songArtists } from '../feeds/song-artists.js';
import { asIsrc } from '../feeds/song-matching.js';
import { always, currentRows, lastBatch } from '../feeds/spans.js';
import { splitKeys, splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';

// Splits and recordings meet by a `key` of some `kind`, which is the name of one of `splitKeys`.

/** The order in which a play tries its keys. Past `lead` come those that hold only where `song-artist` names no one. */
export const ranks = {
  song: 1,
  isrc: 2,
  listedIsrc: 3,
  sameIsrc: 4,
  label: 5,
  leadSplit: 6,
  lead: 7,
  artistSplit: 8,
  artist: 9,
};

/** Some versions of splits with their `kind` and `key`. A `song_id` that may be an ISRC comes once more, as that. */
export function keyedSplits({ versions }: Store, rows: Sql): Sql {
  const asSent = splitKeys.map(
    (kind) => sql`select *, ${kind} as kind, ${identifier(kind)} as key from ${rows} where key is not null`,
  );
  return sql`(
    ${joinSql(asSent, ' union all ')}
    union all
    select *, 'isrc', ${asIsrc(sql`song_id`)} as key from ${rows}
    where length(song_id) >= 12 and key is not null and song_id not in (select song_id from ${currentRows(versions(catalogue))}))`;
}

/** Of today's splits, those that hold. Where an ISRC was written in several ways, the newest row does. */
export function heldSplits(store: Store, which: Sql = sql`true`): Sql {
  const keyed = sql`(from ${keyedSplits(store, currentRows(store.versions(splits)))} where ${which})`;
  return sql`(
    from ${keyed} where kind <> 'isrc'
    union all
    from ${keyed} where kind = 'isrc'
    qualify row_number() over (partition by key, territory, valid_from_ms order by batch_id desc, file_id desc, isrc, song_id) = 1)`;
}

/** Each song's lead artists by today's `song-artist`, with the times for which they hold. */
export function leadArtists({ versions }: Store): Sql {
  return sql`(
    select song_id, lead_artist_id, from_ms, until_ms from ${songArtists.spans(versions(songArtists), 'standard')}
    where until_batch = ${lastBatch})`;
}

/** Gives each row of `song_id, artist_id, isrc` once for each of its keys, with `rank, kind, key, from_ms, until_ms`. */
export function keysOf(store: Store, recordings: Sql): Sql {
  const songs = currentRows(store.versions(catalogue));
  const listed = sql`${recordings} r left join ${songs} song on song.song_id = r.song_id`;
  const by = (rank: number, kind: (typeof splitKeys)[number], key: Sql, source: Sql = sql`${recordings} r`): Sql =>
    sql`select r.*, ${rank} as rank, ${kind} as kind, ${key} as key from ${source} where key is not null`;
  const others = sql`
    (select r.*, unnest(list_distinct([r.isrc, song.isrc])) as shared from ${listed} where coalesce(r.isrc, song.isrc) is not null) r
    join ${songs} other on other.isrc = r.shared and other.song_id <> r.song_id`;
  const timeless = [
    by(ranks.song, 'song_id', sql`r.song_id`),
    by(ranks.isrc, 'isrc', sql`r.isrc`),
    by(ranks.listedIsrc, 'isrc', sql`song.isrc`, listed),
    sql`select * exclude (shared) from (${by(ranks.sameIsrc, 'song_id', sql`other.song_id`, others)})`,
    by(ranks.label, 'label_id', sql`song.label_id`, listed),
    by(ranks.artistSplit, 'artist_id', sql`r.artist_id`),
  ];
  return sql`(
    select *, ${always.from} as from_ms, ${always.until} as until_ms from (${joinSql(timeless, ' union all ')})
    union all
    select r.*, ${ranks.leadSplit}, 'artist_id', lead_artist_id, from_ms, until_ms from ${recordings} r join ${leadArtists(store)} using (song_id))`;
}
