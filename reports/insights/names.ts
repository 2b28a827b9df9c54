import type { Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Row } from '../report.js';

const idsIn = (rows: readonly Row[], name: string): unknown[] => [...new Set(rows.flatMap((row) => row[name] ?? []))];

/** Adds `title`, and `artist_name`, to rows with a `song_id`. A row's own `artist_id` serves if the song has none. */
export async function withSongNames(db: Queryable, rows: readonly Row[]): Promise<Row[]> {
  const ids = idsIn(rows, 'song_id');
  if (ids.length === 0) return [...rows];
  const songs = await db.rows<Row>(sql`select song_id, title, artist_id from star.songs where song_id = any (${ids})`);
  const known = new Map(songs.map((song) => [song.song_id, song]));
  return withArtistNames(
    db,
    rows.map((row) => {
      const song = known.get(row.song_id);
      return { ...row, title: song?.title ?? null, artist_id: song?.artist_id ?? row.artist_id ?? null };
    }),
  );
}

/** Adds `artist_name` to rows with an `artist_id`. */
export async function withArtistNames(db: Queryable, rows: readonly Row[]): Promise<Row[]> {
  const names = await artistNames(db, idsIn(rows, 'artist_id'));
  return rows.map((row) => ({ ...row, artist_name: names.get(row.artist_id) ?? null }));
}

export async function artistNames(db: Queryable, ids: readonly unknown[]): Promise<Map<unknown, string | null>> {
  if (ids.length === 0) return new Map();
  const artists = await db.rows<{ artist_id: string; name: string | null }>(
    sql`select artist_id, name from star.artists where artist_id = any (${ids})`,
  );
  return new Map(artists.map(({ artist_id, name }) => [artist_id, name]));
}
