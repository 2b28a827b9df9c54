import { hiveFolder } from '../../storage/files/hive-path.js';
import { csvToParquet, type ParquetSchema, writeParquet } from '../../storage/parquet.js';
import { copyToCsv } from '../../storage/postgres/copy.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../../storage/sql.js';
import type { Output } from './output.js';

/** The columns inside the files. Partition columns are in the folder names alone, as Hive has it. */
export const lakeSchemas = {
  songplays: {
    songplay_id: 'bigint',
    start_time: 'timestamp',
    user_id: 'text',
    level: 'text',
    song_id: 'text',
    artist_id: 'text',
    session_id: 'text',
    location: 'text',
    user_agent: 'text',
  },
  time: { start_time: 'timestamp', hour: 'integer', day: 'integer', week: 'integer', weekday: 'integer' },
  users: { user_id: 'text', first_name: 'text', last_name: 'text', gender: 'text', level: 'text' },
  songs: { song_id: 'text', title: 'text', duration: 'double' },
  artists: { artist_id: 'text', name: 'text', location: 'text', latitude: 'double', longitude: 'double' },
} as const satisfies Record<string, ParquetSchema>;

/** Up to here rows are fetched and written directly. More go through CSV and DuckDB. */
export const mostRowsInASmallFile = 20_000;

/** A day is one file, replaced whole. So small files never pile up, and a reader never sees a play twice. */
export function dayKey(table: 'songplays' | 'time', day: string): string {
  const [year, month] = day.split('-').map(Number);
  return `${table}/${hiveFolder('year', year ?? null)}/${hiveFolder('month', month ?? null)}/${day}.parquet`;
}

export async function putRows(
  lake: Output,
  key: string,
  schema: ParquetSchema,
  rows: readonly Record<string, unknown>[],
): Promise<void> {
  if (rows.length === 0) return lake.remove(key);
  const path = lake.newPath();
  await writeParquet(path, schema, rows);
  await lake.put(key, path);
}

/** Writes an unpartitioned table of the star schema. */
export async function putTable(tx: Transaction, lake: Output, table: 'users' | 'artists', source: Sql): Promise<void> {
  const schema = lakeSchemas[table];
  const key = `${table}/${table}.parquet`;
  const query = sql`select ${columnList(Object.keys(schema))} from ${source}`;
  const first = await tx.rows(sql`${query} limit ${mostRowsInASmallFile + 1}`);
  if (first.length <= mostRowsInASmallFile) return putRows(lake, key, schema, first);
  const paths = { csv: lake.newPath(), parquet: lake.newPath(), scratch: lake.scratch };
  await copyToCsv(tx, query, paths.csv);
  await csvToParquet(paths, schema);
  await lake.put(key, paths.parquet);
}
