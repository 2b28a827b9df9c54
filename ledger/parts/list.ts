import { json, type Queryable, type Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

/** A Parquet file that never changes: records of one fact within one month, or what a batch sent for one lookup. */
export interface Part {
  id: number;
  /** The fact, or the lookup's target. */
  kind: string;
  key: string;
  archive: string;
  home: string | null;
  bytes: number;
  sha256: string;
  /** Otherwise its files in the lake are named by its id. Absent while a home of 0.1.0 is upgraded. */
  named_by_hash?: boolean;
  rows: number;
  counted: number;
  once_rejected: number;
  batches: number[];
  readings: string[];
  /** A lookup's part has no days, and has times only if its rows do. */
  first_day: string;
  last_day: string;
  first_ms: number;
  last_ms: number;
}

export interface DayCount {
  day: string;
  batch_id: number;
  file_id: number;
  accepted: number;
  duplicates: number;
  unresolved: number;
}

/** Written, but not yet listed. */
export interface NewPart extends Omit<Part, 'id'> {
  days: DayCount[];
}

export interface TimeSpan {
  first_ms: number;
  last_ms: number;
}

export const overlap = (a: TimeSpan, b: TimeSpan): boolean => a.first_ms <= b.last_ms && b.first_ms <= a.last_ms;

/** Oldest first. `which` is a condition on the table `parts`. */
export function liveParts(db: Queryable, kind: string, which: Sql = sql`true`): Promise<Part[]> {
  return db.rows(sql`select * from live_parts parts where kind = ${kind} and (${which}) order by id`);
}

/** A condition for `liveParts`: those with records that meet a condition on `day`, `batch_id` and `file_id`. */
export function holding(records: Sql): Sql {
  return sql`id in (select part_id from day_counts where ${records})`;
}

export function withIds(ids: readonly number[]): Sql {
  return sql`id = any (${ids})`;
}

/** Every change to the stored records is this, in one transaction. */
export async function swapParts(tx: Transaction, retired: readonly number[], added: readonly NewPart[]): Promise<void> {
  const found = await tx.run(sql`update parts set retired_at = now() where ${withIds(retired)} and retired_at is null`);
  if (found !== new Set(retired).size) throw new Error('A part was replaced while this change was being prepared.');
  await tx.run(sql`delete from day_counts where part_id = any (${retired})`);
  const columns = sql`
    kind, key, archive, home, bytes, sha256, rows, counted, once_rejected, batches, readings, first_day, last_day, first_ms, last_ms`;
  await tx.run(sql`
    with given as (
      select described.*, value -> 'days' as days, ordinality
      from jsonb_array_elements(${json(added)}) with ordinality, jsonb_populate_record(null::parts, value) described
    ), listed as (
      insert into parts (${columns}) select ${columns} from given order by ordinality returning id, key
    )
    insert into day_counts (part_id, fact, day, batch_id, file_id, accepted, duplicates, unresolved)
    select listed.id, kind, day, batch_id, file_id, accepted, duplicates, unresolved
    from given join listed using (key), jsonb_populate_recordset(null::day_counts, days)`);
}
