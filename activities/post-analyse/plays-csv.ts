import type { DuckDBConnection } from '@duckdb/node-api';
import { spreadsheetSafe } from '../../storage/copy.js';
import type { Queryable } from '../../storage/database.js';
import { postgresCsv } from '../../storage/parquet.js';
import { columnList, sql } from '../../storage/sql.js';
import type { WorkFile } from '../../storage/work-file.js';
import { type Batch, isCorrection } from '../batch/batch.js';
import type { Enriched } from '../enrich/enrich.js';

const otherTypes = {
  day: 'date',
  start_ms: 'bigint',
  end_ms: 'bigint',
  logged_ms: 'bigint',
  utc_offset_minutes: 'smallint',
  song_end_type: 'smallint',
  liked: 'boolean',
  disliked: 'boolean',
  subscribed: 'boolean',
  follower: 'boolean',
  royalty: 'text',
};
const textColumns = ['user_id', 'song_id', 'artist_id', 'station_id', 'geo_cd', 'session_id', 'location', 'user_agent'];

/** The export of accepted plays, with DuckDB's types. Large batches are analysed and put in the lake from this same CSV. */
export const playsCsvTypes = {
  songplay_id: 'bigint',
  ...otherTypes,
  ...Object.fromEntries(textColumns.map((name) => [name, 'text'])),
};

export const playsCsvColumns = sql`id # copy as songplay_id, ${columnList(Object.keys(otherTypes))}, ${spreadsheetSafe(...textColumns)}`;

/** Loads such files into the DuckDB table `plays`, which has the columns of the Postgres view that reports use. */
export async function loadPlaysCsv(duck: DuckDBConnection, paths: readonly string[], header: boolean): Promise<void> {
  const { listValue } = await import('@duckdb/node-api');
  const original = textColumns
    .filter((name) => name !== 'geo_cd')
    .map((name) => `if(starts_with(${name}, ''''), ${name}[2:], ${name}) as ${name}`);
  await duck.run(
    `create table plays as
     select
       songplay_id, day, start_ms, abs(end_ms - start_ms) as duration_ms, utc_offset_minutes, song_end_type, liked,
       subscribed, follower, royalty, ${original.join(', ')}
     from ${postgresCsv(playsCsvTypes, header)}`,
    { csv: listValue([...paths]) },
  );
}

/**
 * The CSV files that the enrich stage wrote, if together they are exactly the batch's plays as they stand. After a
 * retry, other batches may have changed those since.
 */
export async function enrichedPlays(
  db: Queryable,
  batch: Batch,
): Promise<{ files: WorkFile[]; accepted: number } | undefined> {
  if (isCorrection(batch) || batch.starts > 1) return undefined;
  const parts = await db.rows<{ result: Enriched }>(sql`
    select result from steps where batch_id = ${batch.id} and name like 'enrich %' and result ->> 'fact' = 'plays' order by name`);
  const files = parts.flatMap(({ result }) => result.csv ?? []);
  const accepted = parts.reduce((sum, { result }) => sum + result.accepted, 0);
  return files.length > 0 && files.length === parts.length ? { files, accepted } : undefined;
}
