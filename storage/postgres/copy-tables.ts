import { pipeline } from 'node:stream/promises';
import { from, to } from 'pg-copy-streams';
import { columnList, identifier, joinSql, sql } from '../sql.js';
import { inline, type Queryable, type Transaction } from './database.js';

interface Table {
  schema: string;
  name: string;
  columns: string[];
}

/**
 * Gives the tables of one database the rows that they have in another with the same migrations. It needs a superuser.
 * Returns the tables that only the source has, which are left out.
 */
export async function copyTables(source: Transaction, target: Transaction): Promise<string[]> {
  const tables = await tablesOf(target);
  // Foreign keys then don't mind the order. They held in the source's snapshot.
  await target.run(sql`set local session_replication_role = replica`);
  await target.run(sql`truncate ${joinSql(tables.map(({ schema, name }) => identifier(schema, name)))}`);
  for (const { schema, name, columns } of tables) {
    const table = sql`${identifier(schema, name)} (${columnList(columns)})`;
    await source.withClient((reader) =>
      target.withClient((writer) =>
        pipeline(
          reader.query(to(inline(sql`copy ${table} to stdout (format binary)`))),
          writer.query(from(inline(sql`copy ${table} from stdin (format binary)`))),
        ),
      ),
    );
  }
  const sequences = await source.rows<{ name: string; value: string }>(sql`
    select format('%I.%I', schemaname, sequencename) as name, last_value::text as value from pg_sequences
    where last_value is not null`);
  for (const { name, value } of sequences) await target.run(sql`select setval(to_regclass(${name}), ${value})`);
  await target.run(sql`analyze`);
  const nameOf = ({ schema, name }: Table): string => `${schema}.${name}`;
  return (await tablesOf(source)).map(nameOf).filter((name) => !tables.map(nameOf).includes(name));
}

function tablesOf(db: Queryable): Promise<Table[]> {
  return db.rows(sql`
    select nspname as schema, relname as name, array(
      select attname::text from pg_attribute
      where attrelid = pg_class.oid and attnum > 0 and not attisdropped and attgenerated = '' order by attnum) as columns
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where relkind = 'r' and nspname !~ '^(pg_|information_schema$)'
    order by 1, 2`);
}
