import { Erased, listOf, type Subject } from '../../ledger/erasure/erased.js';
import type { Store } from '../../ledger/store.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

// The ids stay in Postgres, in the table `erasing`. No activity is given one, and none returns one.

/** A query for the `subject`, `alias` and `salt` of the listeners or devices that a batch erases. */
export function erasing(batch: number, kind: Subject['kind']): Sql {
  return sql`(
    select distinct on (subject) subject, alias, salt from erasing join erasures on erasures.id = erasure_id
    where batch_id = ${batch} and kind = ${kind} order by subject, erasure_id)`;
}

/** The same for DuckDB. */
export function erasingTable({ duck, fetch }: Store, batch: number, kind: Subject['kind']): Promise<Sql> {
  return duck.table(sql`from ${fetch(erasing(batch, kind), { subject: 'text', alias: 'text', salt: 'text' })}`);
}

export function subjectsOf(db: Queryable, batch: number): Promise<Subject[]> {
  return db.rows(
    sql`select distinct kind, subject from erasing join erasures on erasures.id = erasure_id where batch_id = ${batch}`,
  );
}

export interface Matchers {
  all: Erased;
  /** Without the ids that are small numbers, which in most messages are counts, dates and batches. */
  distinctive: Erased;
}

export async function matchersOf(db: Queryable, batch: number): Promise<Matchers> {
  const subjects = await subjectsOf(db, batch);
  const distinctive = subjects.filter(({ subject }) => !/^\d{1,4}$/.test(subject));
  return { all: new Erased(await listOf(db, subjects)), distinctive: new Erased(await listOf(db, distinctive)) };
}
