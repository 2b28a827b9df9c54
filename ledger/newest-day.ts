import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

/**
 * The newest days that have counted plays, newest first, with some `more` among them. A day after tomorrow comes from a
 * wrong clock, so it is one of them only if there is no other.
 */
export function newestDays(
  db: Queryable,
  timezone: string,
  count: number,
  more: readonly string[] = [],
): Promise<string[]> {
  const tomorrow = sql`(now() at time zone ${timezone})::date + 1`;
  return column(
    db,
    sql`
      with days as (select day from day_counts where fact = 'plays' and accepted > 0 union select unnest(${more}::date[]))
      select day from days where day <= ${tomorrow} or (select min(day) from days) > ${tomorrow}
      order by day desc limit ${count}`,
  );
}
