import { UsageError } from '../../settings/usage-error.js';
import { column, json, type Queryable } from '../../storage/postgres/database.js';
import { identifier, joinSql, raw, type Sql, sql } from '../../storage/sql.js';
import { tableNameOf } from './definitions.js';
import { type DuckColumns, isNumeric } from './sandbox.js';

export type StoredColumns = [name: string, type: string][];

export const tableOf = (name: string): Sql => identifier('custom', tableNameOf({ name }));

function postgresType(type: string): string {
  if (/^(DECIMAL\(.*\)|U?HUGEINT|UBIGINT)$/.test(type)) return 'numeric';
  if (isNumeric(type)) return type.includes('INT') ? 'bigint' : 'double precision';
  return /^(BOOLEAN|DATE|INTERVAL|TIMESTAMP( WITH TIME ZONE)?)$/.test(type) ? type.toLowerCase() : 'text';
}

async function createTable(db: Queryable, name: string, columns: StoredColumns): Promise<void> {
  const typed = columns.map(([own, type]) => sql`${identifier(own)} ${raw(type)}`);
  await db.run(sql`create table ${tableOf(name)} (period date not null, ${joinSql(typed)})`);
  await db.run(sql`create index on ${tableOf(name)} (period)`);
  await db.run(sql`alter table ${tableOf(name)} replica identity full`);
}

export async function dropTable(db: Queryable, name: string): Promise<void> {
  await db.run(sql`drop table if exists ${tableOf(name)}`);
  await db.run(sql`delete from custom_tables where name = ${name}`);
}

/** A table whose columns stay is kept, and with it the views that others have built on it. */
export async function ensureTable(db: Queryable, name: string, types: DuckColumns): Promise<void> {
  if (Object.keys(types).some((own) => own.toLowerCase() === 'period'))
    throw new UsageError('A stored report gets a column named period, so give its own another name.');
  const columns: StoredColumns = Object.entries(types).map(([own, type]) => [own, postgresType(type)]);
  const [isSame] = await column<boolean>(
    db,
    sql`
      select columns = ${json(columns)} and to_regclass(format('custom.%I', ${tableNameOf({ name })}::text)) is not null
      from custom_tables where name = ${name}`,
  );
  if (isSame) return;
  await dropTable(db, name);
  await createTable(db, name, columns);
  await db.run(sql`insert into custom_tables values (${name}, ${json(columns)})`);
}

/** Gives another database the same tables, empty. */
export async function createTablesLike(source: Queryable, target: Queryable): Promise<void> {
  const tables = await source.rows<{ name: string; columns: StoredColumns }>(sql`
    select name, columns from custom_tables where to_regclass(format('custom.%I', replace(name, '-', '_'))) is not null`);
  for (const { name, columns } of tables) await createTable(target, name, columns);
}
