import { join } from 'node:path';
import type { LookupFeed } from '../../feeds/feed.js';
import { lastBatch } from '../../feeds/spans.js';
import { type ColumnTypes, noRows } from '../../storage/columns.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import { fromPostgres } from '../../storage/duckdb/transfer.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { columnList, identifier, type Sql, sql } from '../../storage/sql.js';
import { cached } from '../cache.js';
import { cacheFolder } from '../resources.js';

export function versionsTable({ target }: LookupFeed): Sql {
  return identifier(`${target}_versions`);
}

/** Of its table in Postgres, and of the parts that hold what each batch sent. */
export function versionColumns({ identity, values }: LookupFeed): ColumnTypes {
  return { ...identity, ...values, deleted: 'boolean', batch_id: 'integer', file_id: 'integer' };
}

/** The window in which a row's versions follow each other. */
export function inOrderOfArrival({ identity }: LookupFeed): Sql {
  return sql`partition by ${columnList(Object.keys(identity))} order by batch_id, file_id`;
}

export function withUntilBatch(lookup: LookupFeed, versions: Sql): Sql {
  return sql`
    select ${columnList(Object.keys(versionColumns(lookup)))},
      lead(batch_id, 1, ${lastBatch}) over (${inOrderOfArrival(lookup)}) as until_batch
    from ${versions}`;
}

/** An upgrade may give a lookup more columns and leave its revision as it is. */
export function cachedVersions(home: string, lookup: LookupFeed, revision: string): string {
  const columns = Object.keys(versionColumns(lookup)).length;
  return join(cacheFolder(home, 'lookups'), `${lookup.target}.${revision}.parquet.${columns}`);
}

/** Postgres is read once for each change to the lookup. After that a local copy serves. */
export async function storedVersions(
  { home, tx, duck }: { home: string; tx: Transaction; duck: Duck },
  lookup: LookupFeed,
): Promise<Sql> {
  const columns = versionColumns(lookup);
  const [revision] = await column<string>(
    tx,
    sql`select revision from lookup_revisions where target = ${lookup.target}`,
  );
  if (revision === undefined) return noRows({ ...columns, until_batch: 'integer' });
  const query = sql`select ${columnList(Object.keys(columns))} from ${versionsTable(lookup)}`;
  const versions = withUntilBatch(lookup, fromPostgres(tx, duck, query, columns));
  const path = await cached(cachedVersions(home, lookup, revision), (spare) =>
    duck.run(sql`copy (${versions}) to ${spare} (format parquet)`),
  );
  return parquetFiles([path]);
}

/** To be called by whatever changes a lookup's versions. */
export async function newRevision(tx: Transaction, { target }: LookupFeed): Promise<string> {
  const revision = crypto.randomUUID();
  await tx.run(sql`
    insert into lookup_revisions values (${target}, ${revision}) on conflict (target) do update set revision = excluded.revision`);
  return revision;
}
