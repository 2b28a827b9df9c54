import { type Sql, sql } from '../storage/sql.js';
import { allCounts } from './dropped.js';

const published = sql`written_by not in (select id from unpublished_batches)`;

/** Where `file_counts` disagrees with `day_counts` or with the stored rejects: `batch_id, file_id`. */
export function miscountedFiles(files: Sql): Sql {
  return sql`
    select batch_id, file_id
    from (
      select * from file_counts
      where ${files} and file_id in (select id from files where not is_lookup)
        and batch_id in (select id from batches where published_at is not null and status <> 'undone' and kind in ('run', 'scheduled', 'replay'))
    ) noted
    left join (
      select batch_id, file_id, sum(accepted) as counted, sum(duplicates) as repeated from ${allCounts} counts where ${files} group by 1, 2
    ) days using (batch_id, file_id)
    left join (select batch_id, file_id, count(*) as set_aside from rejects where ${files} and ${published} group by 1, 2) rejects
      using (batch_id, file_id)
    where (accepted, duplicates, rejected) <> (coalesce(counted, 0), coalesce(repeated, 0), coalesce(set_aside, 0))`;
}
