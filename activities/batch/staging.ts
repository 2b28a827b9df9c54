import { facts, storedTable } from '../../feeds/facts.js';
import type { FactFeed, Feed, LookupFeed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import type { ColumnType } from '../../storage/binary-rows.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { column, type Queryable, type Transaction } from '../../storage/postgres/database.js';
import { identifier, joinSql, raw, type Sql, sql } from '../../storage/sql.js';

/** The workflow answers this by cleaning again. */
export class StagingLost extends PermanentError {
  override readonly name = 'StagingLost';
}

export function stagingTable(batch: number, name: string): Sql {
  return identifier('spinmill_staging', `batch_${batch}_${name}`);
}

/** A lookup's records that passed the clean stage. */
export function cleanedRows(batch: number, feed: LookupFeed): Sql {
  return sql`(select * from ${stagingTable(batch, feed.target)} where not rejected)`;
}

/**
 * In the order the clean stage writes them. Of facts, only those that are rejected or may yet be are staged in Postgres,
 * with their raw text. `problems` is JSON with the reasons found so far.
 */
export function stagedColumns(feed: Feed): Record<string, ColumnType> {
  return {
    ...feed.columns,
    position: 'bigint',
    file_id: 'integer',
    batch_id: 'integer',
    day: 'date',
    rejected: 'boolean',
    awaits_lookup: 'boolean',
    line: 'bigint',
    raw: 'text',
    problems: 'text',
  };
}

const widestFirst: ColumnType[] = ['bigint', 'double precision', 'integer', 'date', 'smallint', 'boolean', 'text'];

export async function createStaging(tx: Transaction, batch: number): Promise<void> {
  for (const feed of await stagedFeeds(tx, batch)) {
    // Fixed widths first: no padding, and Postgres reaches them without walking the text.
    const columns = Object.entries(stagedColumns(feed))
      .sort(([, a], [, b]) => widestFirst.indexOf(a) - widestFirst.indexOf(b))
      .map(([name, type]) => sql`${identifier(name)} ${raw(type === 'text' ? 'text collate "C"' : type)}`);
    await tx.run(sql`
      create unlogged table ${stagingTable(batch, feed.target)} (${joinSql(columns)}) with (autovacuum_enabled = false)`);
  }
  // The exceptions among cleaned records: rejected for want of a lookup, duplicates, and further copies that count.
  await tx.run(sql`
    create unlogged table ${stagingTable(batch, 'verdicts')} (
      position bigint, file_id integer, day date, copy integer, rejected boolean, duplicate boolean
    ) with (autovacuum_enabled = false)`);
  await tx.run(sql`insert into spinmill_staging.intact values (${batch})`);
}

/** One feed for each staging table of the batch. */
export async function stagedFeeds(db: Queryable, batch: number): Promise<Feed[]> {
  const names = await column<string>(db, sql`select distinct feed from slices where batch_id = ${batch}`);
  const present = feeds.filter((feed) => names.includes(feed.shape.name));
  return [...new Map(present.map((feed) => [feed.target, feed])).values()];
}

export const isFactFeed = (feed: Feed): feed is FactFeed => feed.fact !== undefined;
export const isLookupFeed = (feed: Feed): feed is LookupFeed => feed.fact === undefined;

export function feedOfTarget<Kind extends Feed>(target: string, isKind: (feed: Feed) => feed is Kind): Kind {
  const feed = feeds.filter(isKind).find((candidate) => candidate.target === target);
  if (!feed) throw new PermanentError(`No feed is staged as ${target}.`);
  return feed;
}

export async function isStaged(db: Queryable, batch: number): Promise<boolean> {
  return (await db.rows(sql`select from spinmill_staging.intact where batch_id = ${batch}`)).length > 0;
}

export async function requireStaging(db: Queryable, batch: number): Promise<void> {
  if (await isStaged(db, batch)) return;
  throw new StagingLost('Postgres restarted after a crash and emptied the staging tables, so the batch cleans again.');
}

/** One for each record that has any. Being rejected outweighs being a duplicate, since the two are judged side by side. */
export function verdictsOf(batch: number): Sql {
  return sql`(select distinct on (file_id, position) * from ${stagingTable(batch, 'verdicts')} order by file_id, position, rejected desc)`;
}

export async function dropStaging(tx: Transaction, batch: number): Promise<void> {
  const tables = await column<string>(
    tx,
    sql`select tablename from pg_tables where schemaname = 'spinmill_staging' and starts_with(tablename, ${`batch_${batch}_`})`,
  );
  for (const table of tables) await tx.run(sql`drop table ${identifier('spinmill_staging', table)}`);
  await tx.run(sql`delete from spinmill_staging.intact where batch_id = ${batch}`);
  await tx.run(sql`delete from slice_counts where batch_id = ${batch}`);
}

/** Takes back all that an unpublished batch did after loading. Its rejects stay, to be looked at. */
export async function discardProgress(tx: Transaction, batch: number): Promise<void> {
  const days = await stagedDays(tx, batch);
  for (const fact of days.length > 0 ? facts : []) {
    await tx.run(sql`delete from ${storedTable(fact)} where day = any (${days}) and written_by = ${batch}`);
  }
  await dropStaging(tx, batch);
  await tx.run(sql`delete from steps where batch_id = ${batch} and name <> 'claim'`);
}

export function stagedDays(db: Queryable, batch: number, target?: string): Promise<string[]> {
  const ofTarget = target ? sql`target = ${target}` : sql`true`;
  return column(
    db,
    sql`select distinct day from slice_counts where batch_id = ${batch} and day is not null and ${ofTarget}`,
  );
}

/** A condition on `day` and `file_id`: the records that a reprocess replaces. */
export function reprocessed(batch: number, { from, to }: { from: string; to: string }): Sql {
  return sql`(day between ${from} and ${to} or file_id in (table ${stagingTable(batch, 'whole_files')}))`;
}
