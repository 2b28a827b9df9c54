import { one, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

export interface Touched {
  changed: boolean;
  days: string[];
  owners: number[];
  removed: boolean;
  /** The first day on which stored plays were given other values. */
  restatedFrom: string | null;
}

/** What a batch changed in a fact, the parts or the rejects. A lookup's one owner is the first batch whose versions changed. */
export function touchedBy(db: Queryable, batch: number, target: string): Promise<Touched> {
  return one(
    db,
    sql`
      select
        count(*) > 0 as changed,
        coalesce(array_agg(distinct day::text) filter (where day is not null), '{}') as days,
        coalesce(array_agg(distinct owner_id) filter (where owner_id is not null), '{}') as owners,
        coalesce(bool_or(removed), false) as removed,
        min(day) filter (where restated) as "restatedFrom"
      from touched where batch_id = ${batch} and target = ${target}`,
  );
}
