import type { DuckDBConnection } from '@duckdb/node-api';
import type { Fact } from '../../feeds/facts.js';
import { type Batch, isCorrection } from '../../ledger/batch.js';
import type { WorkFile } from '../../storage/files/work-file.js';
import { postgresCsv } from '../../storage/parquet.js';
import { spreadsheetSafe } from '../../storage/postgres/copy.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { columnList, identifier, type Sql, sql } from '../../storage/sql.js';
import type { Enriched } from '../enrich/enrich.js';

interface FactCsv {
  id: string;
  /** With DuckDB's types. */
  plain: Record<string, string>;
  /** From users' files, so guarded against spreadsheets. */
  texts: string[];
  /** What reports and the lake read of it in DuckDB, besides the texts that are not `unread`. */
  read: string;
  unread: string[];
}

/** The exports of accepted records. A large batch is analysed and put in the lake from this same CSV. */
const layouts: Record<Fact, FactCsv> = {
  plays: {
    id: 'songplay_id',
    plain: {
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
    },
    texts: ['user_id', 'song_id', 'artist_id', 'station_id', 'geo_cd', 'session_id', 'location', 'user_agent'],
    read: `songplay_id, day, start_ms, abs(end_ms - start_ms) as duration_ms, utc_offset_minutes, song_end_type, liked,
      subscribed, follower, royalty`,
    unread: ['geo_cd'],
  },
  views: {
    id: 'view_id',
    plain: { day: 'date', viewed_ms: 'bigint' },
    texts: ['country', 'application', 'product', 'abstract_id', 'artist_id', 'guid', 'user_id'],
    read: 'day',
    unread: ['artist_id'],
  },
  clicks: {
    id: 'click_id',
    plain: { day: 'date', clicked_ms: 'bigint' },
    texts: ['notification_id', 'user_id'],
    read: 'day',
    unread: [],
  },
};

/** The first is the id. */
export function csvHeader(fact: Fact): string[] {
  const { id, plain, texts } = layouts[fact];
  return [id, ...Object.keys(plain), ...texts];
}

export function csvColumns(fact: Fact): Sql {
  const { id, plain, texts } = layouts[fact];
  return sql`id # copy as ${identifier(id)}, ${columnList(Object.keys(plain))}, ${spreadsheetSafe(...texts)}`;
}

/** Loads such files into a DuckDB table that is shaped like the fact's view in Postgres. */
export async function loadFactCsv(
  duck: DuckDBConnection,
  { fact, table, paths, header }: { fact: Fact; table: string; paths: readonly string[]; header: boolean },
): Promise<void> {
  const { listValue } = await import('@duckdb/node-api');
  const { id, plain, texts, read, unread } = layouts[fact];
  const types = { [id]: 'bigint', ...plain, ...Object.fromEntries(texts.map((name) => [name, 'text'])) };
  const originals = texts
    .filter((name) => !unread.includes(name))
    .map((name) => `if(starts_with(${name}, ''''), ${name}[2:], ${name}) as ${name}`);
  await duck.run(
    `create table "${table}" as select ${read}, ${originals.join(', ')} from ${postgresCsv(types, header)}`,
    {
      csv: listValue([...paths]),
    },
  );
}

/**
 * The CSV files that the enrich stage wrote, if together they are exactly the batch's records as they stand. After a
 * retry, other batches may have changed those since.
 */
export async function enrichedCsv(
  db: Queryable,
  batch: Batch,
  fact: Fact,
): Promise<{ files: WorkFile[]; accepted: number } | undefined> {
  if (isCorrection(batch) || batch.starts > 1) return undefined;
  const parts = await db.rows<{ result: Enriched }>(sql`
    select result from steps where batch_id = ${batch.id} and name like 'enrich %' and result ->> 'fact' = ${fact} order by name`);
  const files = parts.flatMap(({ result }) => result.csv ?? []);
  const accepted = parts.reduce((sum, { result }) => sum + result.accepted, 0);
  return files.length > 0 && files.length === parts.length ? { files, accepted } : undefined;
}
