import type { Fact } from '../../feeds/facts.js';
import type { Batch } from '../../ledger/batch.js';
import { droppedDays } from '../../ledger/dropped.js';
import type { Store } from '../../ledger/store.js';
import type { Touched } from '../../ledger/touched.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

/** Stored figures that a batch brings up to date. A refresh reads only what is published, so it can be repeated. */
export interface Rollup {
  readonly name: string;
  readonly fact: Fact;
  /** Its days are refreshed in runs of about so many records, each an activity. Without this it is refreshed as a whole. */
  readonly recordsInARun?: number;
  /** A lookup that its figures depend on, and the days that a change to its versions from a batch on may bear on. */
  readonly lookup?: { target: string; daysChanged(store: Store, since: number, batch: Batch): Promise<string[]> };
  /** False while it has nothing to do, which spares each batch an activity. */
  isNeeded?(db: Queryable): Promise<boolean>;
  /** Its rows hold ids of listeners. An erasure changes no other's figures. */
  readonly namesListeners?: boolean;
  refresh(store: Store, refresh: Refresh): Promise<void>;
  /** Compares what is stored with a fresh calculation, and names the days or batches that differ. */
  audit(store: Store): Promise<string[]>;
}

export interface Refresh extends Omit<Touched, 'changed'> {
  batch: Batch;
}

/** Splits days into runs that fit in memory: a busy day alone, quiet days together. */
export async function inRuns(db: Queryable, fact: Fact, days: readonly string[], records: number): Promise<string[][]> {
  const sizes = await db.rows<{ day: string; records: number }>(sql`
    select day, coalesce(sum(accepted), 0)::bigint as records
    from unnest(${days}::date[]) as day left join (select * from day_counts where fact = ${fact} and day = any (${days})) counts using (day)
    group by day order by day`);
  return packInOrder(sizes, (size) => size.records, records).map((run) => run.map(({ day }) => day));
}

/** A condition on the `day` of stored rows. A rebuild also takes away those of days that have no records. */
export function replacedDays(fact: Fact, { batch, days }: Refresh): Sql {
  const stray =
    batch.request.kind === 'rebuild'
      ? sql`day not in (select day from day_counts where fact = ${fact} union all ${droppedDays(fact)})`
      : sql`false`;
  return sql`(day = any (${days}) or ${stray})`;
}

export function rowsThatDiffer(stored: Sql, fresh: Sql): Sql {
  return sql`(
    with stored as materialized (${stored}), fresh as materialized (${fresh})
    (from stored except all from fresh) union all (from fresh except all from stored))`;
}

/** No zone's day starts more than a day before that of UTC. */
export const startOfAnyZone = (day: string): number => Date.parse(day) - 86_400_000;
