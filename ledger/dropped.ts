import type { Fact } from '../feeds/facts.js';
import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { DayRange } from './pending.js';

// What `retention.factDays` has dropped can't be worked out again, so the stored reports of it stand as they are.

/** A query for the days. */
export function droppedDays(fact: Fact): Sql {
  return sql`select day from dropped_days where fact = ${fact}`;
}

/** A query for the batches that have lost records to it, and still count. */
export function droppedBatches(fact: Fact): Sql {
  return sql`
    select batch_id from dropped_counts where fact = ${fact} and batch_id not in (select id from batches where status = 'undone')`;
}

/** Each file's records, stored or dropped: `batch_id, file_id, accepted, duplicates`. */
export const allCounts = sql`(
  select batch_id, file_id, accepted, duplicates from day_counts
  union all select batch_id, file_id, accepted, duplicates from dropped_counts)`;

/** For a report, which reads the records that there are. */
export async function droppedWarnings(
  db: Queryable,
  { from = '-infinity', to = 'infinity' }: DayRange = {},
): Promise<string[]> {
  const spans = await db.rows<{ fact: Fact; first: string; last: string }>(sql`
    select fact, min(day) as first, max(day) as last from dropped_days where day between ${from}::date and ${to}::date group by fact`);
  if (spans.length === 0) return [];
  const named = spans.map(({ fact, first, last }) => `${fact} from ${first} to ${last}`).sort();
  return [
    `retention.factDays has dropped the ${named.join(', and the ')}. Their stored reports are in the schema reports.`,
  ];
}
