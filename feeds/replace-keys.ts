import type { Transaction } from '../storage/postgres/database.js';
import { columnList, identifier, type Sql, sql } from '../storage/sql.js';

/**
 * Replaces a lookup's rows for the keys in `fresh`, which has the table's columns but for `batch_id`.
 * A batch that is finished late, by `retry` or `release`, leaves alone the keys that a later batch has set.
 */
export async function replaceKeys(
  tx: Transaction,
  change: { table: string; key: readonly string[]; fresh: Sql; batch: number },
): Promise<void> {
  const { fresh, batch } = change;
  const table = identifier(change.table);
  const key = columnList(change.key);
  const keyOf = (alias: string): Sql =>
    sql`(${change.key.map((name) => identifier(alias, name)).reduce((list, name) => sql`${list}, ${name}`)})`;
  await tx.run(sql`create temp table fresh on commit drop as ${fresh}`);
  await tx.run(sql`delete from ${table} where batch_id <= ${batch} and (${key}) in (select ${key} from fresh)`);
  await tx.run(sql`
    insert into ${table}
    select *, ${batch} from fresh
    where not exists (select from ${table} newer where newer.batch_id > ${batch} and ${keyOf('newer')} = ${keyOf('fresh')})`);
  await tx.run(sql`drop table fresh; analyze ${table}`);
}
