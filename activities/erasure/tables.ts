import { rankings } from '../../reports/index.js';
import { rankingTable } from '../../reports/stored/stored-rankings.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import { erasing } from './subjects.js';

interface Table {
  name: string;
  table: Sql;
}

/** Found in the catalogue, so that a table that is added later is not forgotten. */
export async function tablesOfListeners(db: Queryable): Promise<Table[]> {
  const tables = await db.rows<{ schema: string; name: string }>(sql`
    select nspname as schema, relname as name
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace join pg_attribute on attrelid = pg_class.oid
    where nspname in ('spinmill', 'reports', 'custom') and relkind = 'r' and attname = 'user_id' and atttypid = 'text'::regtype
      and pg_has_role(relowner, 'usage')
    order by 1, 2`);
  return tables.map(({ schema, name }) => ({ name, table: identifier(schema, name) }));
}

const isOfAudiences = ({ name }: Table): boolean => name.startsWith('audience_');

/** Stored figures follow the new id, also those whose plays retention has dropped. */
export async function renameInTables(db: Queryable, batch: number): Promise<void> {
  const theirs = sql`${erasing(batch, 'listener')} subjects where user_id = subject`;
  for (const ranking of rankings.filter(({ columns }) => 'user_id' in columns)) {
    await db.run(sql`
      insert into touched (batch_id, target, day, owner_id)
      select ${batch}::integer, 'plays', day, null::integer from ${rankingTable(ranking, 'day')}, ${theirs}
      union select ${batch}, 'plays', null, batchid from ${rankingTable(ranking, 'batch')}, ${theirs}`);
  }
  await db.run(sql`delete from listener_names using ${theirs}`);
  for (const own of await tablesOfListeners(db)) {
    // The copy of the plays follows the parts.
    if (isOfAudiences(own) || own.name === 'star_songplays') continue;
    await db.run(sql`update ${own.table} set user_id = alias from ${theirs}`);
  }
}

export async function removeFromAudiences(db: Queryable, batch: number): Promise<void> {
  for (const { table } of (await tablesOfListeners(db)).filter(isOfAudiences)) {
    await db.run(sql`delete from ${table} using ${erasing(batch, 'listener')} subjects where user_id = subject`);
  }
}
