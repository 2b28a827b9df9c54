import type { LookupFeed } from '../../feeds/feed.js';
import { typedColumns } from '../../storage/columns.js';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import { one, type Queryable } from '../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { liveParts, type NewPart, type Part } from '../parts/list.js';
import { type PartWriter, writePart } from '../parts/write.js';
import { inOrderOfArrival, versionColumns } from './versions.js';

/*
 * Postgres holds only the rows that changed something. A row that changed nothing matters all the same once an earlier
 * batch is withdrawn or published late, so all that a batch sent is kept as a part, and the versions are made from those.
 */

/** What published batches sent from one batch on, unless it was withdrawn. */
export function deliveriesSince(db: Queryable, { target }: LookupFeed, batch: number): Promise<Part[]> {
  return liveParts(
    db,
    target,
    sql`batches[1] in (select id from batches where id >= ${batch} and not lookups_withdrawn)`,
  );
}

/** Gives nothing if the batch has no rows. */
export async function writeDelivery(
  writer: PartWriter,
  lookup: LookupFeed,
  batch: number,
  rows: Sql,
): Promise<NewPart[]> {
  const columns = versionColumns(lookup);
  const times = Object.keys(columns).filter((name) => name.endsWith('_ms'));
  const time = sql`coalesce(${joinSql([...times.map((name) => identifier(name)), sql`null::bigint`])})`;
  const query = sql`select ${typedColumns(columns)} from ${rows} where batch_id = ${batch}`;
  return writePart(writer, query, async (path) => ({
    ...(await one<Pick<Part, 'rows' | 'first_ms' | 'last_ms' | 'first_day' | 'last_day'>>(
      writer.duck,
      sql`
        select count(*) as rows, min(${time}) as first_ms, max(${time}) as last_ms, null as first_day, null as last_day
        from ${parquetFiles([path])}`,
    )),
    ...{ kind: lookup.target, counted: 0, once_rejected: 0, batches: [batch], readings: [], days: [] },
  }));
}

export function valuesOf({ values }: LookupFeed): Sql {
  return sql`struct_pack(${joinSql([...Object.keys(values), 'deleted'].map((name) => identifier(name)))})`;
}

/** Of versions and of the rows that were sent after them, those that change something. */
export function changesAmong(lookup: LookupFeed, rows: Sql): Sql {
  const order = inOrderOfArrival(lookup);
  const newest = lookup.precedence && identifier(lookup.precedence);
  const candidates = newest
    ? sql`(from ${rows} qualify deleted or ${newest} = max(${newest}) over (${order} rows unbounded preceding))`
    : rows;
  return sql`(
    from ${candidates}
    qualify coalesce(${valuesOf(lookup)} is distinct from lag(${valuesOf(lookup)}) over (${order}), true)
      and not (deleted and lag(deleted) over (${order}) is null))`;
}
