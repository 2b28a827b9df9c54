import { hiveFolder } from '../../storage/files/hive-path.js';
import { inParallel } from '../../storage/in-parallel.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { lakeSchemas, putRows } from './lake-tables.js';
import type { Output } from './output.js';

const artistsPerQuery = 20_000;

/** Rewrites the partitions of `songs` that the batch changed. Returns whether there were any. */
export async function writeLakeSongs(tx: Transaction, lake: Output, batch: number): Promise<boolean> {
  const artists = await column<string>(
    tx,
    sql`select distinct artist_id from touched_song_partitions where batch_id = ${batch}`,
  );
  for (let first = 0; first < artists.length; first += artistsPerQuery) {
    const partitions = await tx.rows<{ year: number | null; artist_id: string; songs: Record<string, unknown>[] }>(sql`
      select
        changed.year, changed.artist_id,
        coalesce(json_agg(json_build_object('song_id', song_id, 'title', title, 'duration', duration) order by song_id)
          filter (where song_id is not null), '[]') as songs
      from (
        select distinct year, artist_id from touched_song_partitions
        where batch_id = ${batch} and artist_id = any (${artists.slice(first, first + artistsPerQuery)})
      ) changed
      left join star.songs on songs.artist_id = changed.artist_id and songs.year is not distinct from changed.year
      group by changed.year, changed.artist_id`);
    await inParallel(partitions, lake.store.concurrency, ({ year, artist_id, songs }) => {
      const key = `songs/${hiveFolder('year', year)}/${hiveFolder('artist_id', artist_id)}/songs.parquet`;
      return putRows(lake, key, lakeSchemas.songs, songs);
    });
  }
  return artists.length > 0;
}
