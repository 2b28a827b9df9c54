import { raw, sql } from '../sql.js';
import { column, type Transaction } from './database.js';

/**
 * Under a publication, such as one FOR ALL TABLES, Postgres refuses to update or delete the rows of a table with no key
 * unless whole rows may stand for one. That costs nothing where nothing is replicated.
 */
export async function identifyKeylessRows(tx: Transaction): Promise<void> {
  const keyless = await column<string>(
    tx,
    sql`
      select format('%I.%I', nspname, relname) from pg_class join pg_namespace on pg_namespace.oid = relnamespace
      where (nspname like 'spinmill%' or nspname in ('reports', 'star')) and relkind = 'r' and relreplident = 'd'
        and pg_has_role(relowner, 'usage')
        and not exists (select from pg_index where indrelid = pg_class.oid and indisprimary and indimmediate)`,
  );
  for (const table of keyless) await tx.run(sql`alter table ${raw(table)} replica identity full`);
}
