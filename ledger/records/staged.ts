import type { Fact } from '../../feeds/facts.js';
import { factFeedOf } from '../../feeds/targets.js';
import { isIn, later } from '../../storage/duckdb/statement.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Scope, StagedSlice } from '../change.js';
import { droppedDays } from '../dropped.js';
import { readStaging } from '../staging.js';
import type { Store } from '../store.js';

// The records that a batch has read, as the clean stage left them.

/** A staged record that the clean stage neither rejected nor ignored. */
export const isCleaned = sql`(reasons is null and ignored is null)`;

/** The staged records that the batch wants, of slices that share a target and rules, with all their origin's columns. */
export function stagedRows(store: Store, scope: Scope, slices: readonly StagedSlice[], { isFact = true } = {}): Sql {
  const own = scope.lookupsAsOf === null ? sql`batch_id` : sql`${scope.lookupsAsOf}`;
  const missed = scope.missed.map(({ id, from, to }) => sql`if(day between ${from} and ${to}, ${id}, 0)`);
  const asOf = isFact && missed.length > 0 ? sql`greatest(${own}, ${joinSql(missed)})` : own;
  const bySource = [...groupedBy(slices, ({ source }) => source)].map(
    ([source, group]) => sql`
      select *, ${source} as source, ${group[0]?.target} as target, ${group[0]?.rules === 'hive'} as hive, ${asOf} as lookups_as_of
      from ${readStaging(
        store,
        group.map(({ file }) => file),
      )}`,
  );
  const read = sql`(${joinSql(bySource, ' union all ')})`;
  const all = isFact && slices[0] ? withoutDroppedDays(store, factFeedOf(slices[0].target).fact, read) : read;
  if (!scope.wanted) return sql`(select *, false as was_rejected, false as is_rejected from ${all})`;
  return sql`(
    select staged.*, coalesce(was_rejected, false) as was_rejected, coalesce(is_rejected, false) as is_rejected
    from ${all} staged left join ${readStaging(store, [scope.wanted])} wanted using (file_id, position)
    where was_rejected is not null or ${isIn(sql`file_id`, scope.wholeFiles)})`;
}

/** Whether a record of a day that retention has dropped was counted before can't be told, so it is ignored. */
function withoutDroppedDays({ tx }: Store, fact: Fact, staged: Sql): Sql {
  return later(async () => {
    const days = await column<string>(tx, droppedDays(fact));
    if (days.length === 0) return staged;
    const isDropped = sql`day in (select unnest(${days}::date[]))`;
    return sql`(
      select * replace (
        if(${isDropped}, true, ignored) as ignored, if(${isDropped}, null, reasons) as reasons,
        if(${isDropped}, null, awaits_lookup) as awaits_lookup)
      from ${staged})`;
  });
}

/** If all staged records are completed by the lookups of one batch, that batch. */
export function sharedLookups({ lookupsAsOf, missed }: Scope): number | undefined {
  return missed.length === 0 ? (lookupsAsOf ?? undefined) : undefined;
}
