import type { Store } from '../ledger/store.js';
import type { ColumnTypes } from '../storage/columns.js';
import { hiveFolder } from '../storage/files/hive-path.js';
import { inParallel } from '../storage/in-parallel.js';
import { writeSmallParquet } from '../storage/parquet/small-file.js';
import { inPages, type Queryable } from '../storage/postgres/database.js';
import { columnList, identifier, type Sql, sql } from '../storage/sql.js';
import type { Output } from './output.js';

export const wholeTables = {
  users: { user_id: 'text', first_name: 'text', last_name: 'text', gender: 'text', level: 'text' },
  artists: {
    artist_id: 'text',
    name: 'text',
    location: 'text',
    latitude: 'double precision',
    longitude: 'double precision',
  },
} as const satisfies Record<string, ColumnTypes>;

export type WholeTable = keyof typeof wholeTables;

export const wholeTableKey = (table: WholeTable): string => `${table}/${table}.parquet`;

/** Writes a table of the star schema that is one file. */
export function writeWholeTable(store: Store, lake: Output, table: WholeTable): Promise<void> {
  const columns = wholeTables[table];
  const rows = store.fetch(sql`select ${columnList(Object.keys(columns))} from ${identifier('star', table)}`, columns);
  return lake.putRows(wholeTableKey(table), (path) =>
    store.duck.run(sql`copy (from ${rows}) to ${path} (format parquet)`),
  );
}

interface SongPartition {
  year: number | null;
  artist_id: string;
}

export function songsKey({ year, artist_id }: SongPartition): string {
  return `songs/${hiveFolder('year', year)}/${hiveFolder('artist_id', artist_id)}/songs.parquet`;
}

export const allSongPartitions = sql`select distinct year, artist_id from star.songs`;

export async function songKeys(db: Queryable): Promise<string[]> {
  return (await db.rows<SongPartition>(allSongPartitions)).map(songsKey);
}

/** Rewrites the partitions of `songs` that a query names. Partition columns are in the folder names alone, as Hive has it. */
export async function writeSongs({ tx }: Store, lake: Output, partitions: Sql): Promise<void> {
  const query = sql`
    select
      changed.year, changed.artist_id,
      coalesce(json_agg(json_build_object('song_id', song_id, 'title', title, 'duration', duration) order by song_id)
        filter (where song_id is not null), '[]') as songs
    from (${partitions}) changed
    left join star.songs on songs.artist_id = changed.artist_id and songs.year is not distinct from changed.year
    group by changed.year, changed.artist_id`;
  for await (const page of inPages<SongPartition & { songs: Record<string, unknown>[] }>(tx, query, 20_000)) {
    await inParallel(page, lake.store.concurrency, ({ songs, ...partition }) =>
      lake.putRows(songsKey(partition), (path) =>
        writeSmallParquet(path, { song_id: 'text', title: 'text', duration: 'double' }, songs),
      ),
    );
  }
}
