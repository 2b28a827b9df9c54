import type { Store } from '../ledger/store.js';
import type { ColumnTypes } from '../storage/columns.js';
import { hiveFolder } from '../storage/files/hive-path.js';
import { inParallel } from '../storage/in-parallel.js';
import { writeSmallParquet } from '../storage/parquet/small-file.js';
import { inPages, one, type Queryable, type Transaction } from '../storage/postgres/database.js';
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

export function wholeTableRows(store: Store, table: WholeTable): Sql {
  const columns = wholeTables[table];
  return store.fetch(sql`select ${columnList(Object.keys(columns))} from ${identifier('star', table)}`, columns);
}

/** Writes a table of the star schema that is one file. */
export function writeWholeTable(store: Store, lake: Output, table: WholeTable): Promise<void> {
  return lake.putRows(wholeTableKey(table), (path) =>
    store.duck.run(sql`copy (from ${wholeTableRows(store, table)}) to ${path} (format parquet)`),
  );
}

interface SongPartition {
  year: number | null;
  artist_id: string | null;
}

export function songsKey({ year, artist_id }: SongPartition): string {
  return `songs/${hiveFolder('year', year)}/${hiveFolder('artist_id', artist_id)}/songs.parquet`;
}

export const allSongPartitions = sql`select distinct year, artist_id from star.songs`;

export async function songKeys(db: Queryable): Promise<string[]> {
  const keys = (await db.rows<SongPartition>(allSongPartitions)).map(songsKey);
  return (await songPitfalls(db)).idsPassForNumbers ? [...keys, textIdKey] : keys;
}

/** Rewrites the partitions of `songs` that a query names. Partition columns are in the folder names alone, as Hive has it. */
export async function writeSongs({ tx }: Store, lake: Output, partitions: Sql): Promise<void> {
  await writeSongFiles(tx, lake, partitions);
  await guideReaders(tx, lake);
}

const songColumns = { song_id: 'text', title: 'text', duration: 'double' } as const;

/** Readers guess a partition column's type from its folders. This one, with no rows, keeps `007` from becoming 7. */
const textIdKey = songsKey({ year: null, artist_id: 'text' });

/** pandas would make `year` a category, and fails if one is null. It takes the type from the first file instead. */
const yearForPandas = {
  key: 'pandas',
  value: JSON.stringify({
    index_columns: [],
    columns: [{ name: 'year', field_name: 'year', pandas_type: 'int32', numpy_type: 'int32[pyarrow]', metadata: null }],
  }),
};

interface Pitfalls {
  hasNullYear: boolean;
  idsPassForNumbers: boolean;
  /** A real artist has the folder of `textIdKey`. */
  isTextIdTaken: boolean;
  firstYear: string | null;
}

function songPitfalls(db: Queryable): Promise<Pitfalls> {
  return one(
    db,
    sql`
      select
        bool_or(year is null) as "hasNullYear", min(year::text collate "C") as "firstYear",
        bool_or(year is null and artist_id = 'text') as "isTextIdTaken",
        bool_and(artist_id ~ '^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$') and bool_or(artist_id !~ '^(0|-?[1-9][0-9]*)$') as "idsPassForNumbers"
      from star.songs`,
  );
}

/** It touches only a table that a reader with default options would get wrong. */
async function guideReaders(tx: Transaction, lake: Output): Promise<void> {
  const { hasNullYear, idsPassForNumbers, isTextIdTaken, firstYear } = await songPitfalls(tx);
  if (idsPassForNumbers) {
    const path = lake.newPath();
    await writeSmallParquet(path, songColumns, []);
    await lake.put(textIdKey, path);
  } else if (!isTextIdTaken) await lake.remove(textIdKey);

  if (firstYear === null || !(hasNullYear || idsPassForNumbers)) return;
  const candidates = await tx.rows<SongPartition>(sql`${allSongPartitions} where year = ${firstYear}`);
  const { year, artist_id } = candidates.reduce((first, next) => (songsKey(next) < songsKey(first) ? next : first));
  await writeSongFiles(tx, lake, sql`select ${year}::integer as year, ${artist_id}::text as artist_id`, [
    yearForPandas,
  ]);
}

/** Pages of partitions, each with its rows. */
export function songsOf(
  tx: Transaction,
  partitions: Sql,
): AsyncIterable<(SongPartition & { songs: Record<string, unknown>[] })[]> {
  const query = sql`
    select
      changed.year, changed.artist_id,
      coalesce(json_agg(json_build_object('song_id', song_id, 'title', title, 'duration', duration) order by song_id)
        filter (where song_id is not null), '[]') as songs
    from (${partitions}) changed
    left join star.songs on coalesce(songs.artist_id, '') = coalesce(changed.artist_id, '') and songs.year is not distinct from changed.year
    group by changed.year, changed.artist_id`;
  return inPages(tx, query, 20_000);
}

async function writeSongFiles(
  tx: Transaction,
  lake: Output,
  partitions: Sql,
  metadata?: (typeof yearForPandas)[],
): Promise<void> {
  for await (const page of songsOf(tx, partitions)) {
    await inParallel(page, lake.store.concurrency, ({ songs, ...partition }) =>
      lake.putRows(songsKey(partition), (path) => writeSmallParquet(path, songColumns, songs, metadata)),
    );
  }
}
