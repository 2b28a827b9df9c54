import { type Fact, factTables } from '../feeds/facts.js';
import { factFeedOf } from '../feeds/targets.js';
import type { ColumnTypes } from '../storage/columns.js';
import { isIn, later } from '../storage/duckdb/statement.js';
import { groupedBy } from '../storage/grouped-by.js';
import { column } from '../storage/postgres/database.js';
import { columnList, joinSql, type Sql, sql } from '../storage/sql.js';
import type { FactChange, Scope, StagedSlice } from './change.js';
import { droppedDays } from './dropped.js';
import type { Part } from './parts/list.js';
import type { Store } from './store.js';
import { readWork } from './work.js';

// The rows that a batch is about, as validate and enrich both see them.

export const recordKey = sql`file_id, position, batch_id`;

/** A staged record that the clean stage neither rejected nor ignored. */
export const isCleaned = sql`(reasons is null and ignored is null)`;

/** The staged records that the batch wants, of slices that share a target and rules, with all their origin's columns. */
export function arrivals(store: Store, scope: Scope, slices: readonly StagedSlice[], { isFact = true } = {}): Sql {
  const own = scope.lookupsAsOf === null ? sql`batch_id` : sql`${scope.lookupsAsOf}`;
  const missed = scope.missed.map(({ id, from, to }) => sql`if(day between ${from} and ${to}, ${id}, 0)`);
  const asOf = isFact && missed.length > 0 ? sql`greatest(${own}, ${joinSql(missed)})` : own;
  const bySource = [...groupedBy(slices, ({ source }) => source)].map(
    ([source, group]) => sql`
      select *, ${source} as source, ${group[0]?.target} as target, ${group[0]?.rules === 'hive'} as hive, ${asOf} as lookups_as_of
      from ${readWork(
        store,
        group.map(({ file }) => file),
      )}`,
  );
  const read = sql`(${joinSql(bySource, ' union all ')})`;
  const all = isFact && slices[0] ? withoutDroppedDays(store, factFeedOf(slices[0].target).fact, read) : read;
  if (!scope.wanted) return sql`(select *, false as was_rejected, false as is_rejected from ${all})`;
  return sql`(
    select staged.*, coalesce(was_rejected, false) as was_rejected, coalesce(is_rejected, false) as is_rejected
    from ${all} staged left join ${readWork(store, [scope.wanted])} wanted using (file_id, position)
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

/** If all arrivals are completed by the lookups of one batch, that batch. */
export function sharedLookups({ lookupsAsOf, missed }: Scope): number | undefined {
  return missed.length === 0 ? (lookupsAsOf ?? undefined) : undefined;
}

/** A condition on `file_id` and `batch_id`, in either engine. */
export function removedWhole({ removedFiles, removedBatch }: Scope): Sql {
  return sql`(batch_id = ${removedBatch ?? 0} or file_id in (select unnest(${removedFiles}::integer[])))`;
}

/** The stored records that the batch does not remove. */
export function keptRows(store: Store, scope: Scope, parts: readonly Part[], columns: ColumnTypes): Sql {
  const removes = scope.removedFiles.length > 0 || scope.removedBatch !== undefined;
  const rows = sql`(from ${store.rowsOf(parts, columns)} where ${removes ? sql`not ${removedWhole(scope)}` : sql`true`})`;
  if (!scope.wanted || !scope.replacesWanted) return rows;
  return sql`(from ${rows} anti join ${readWork(store, [scope.wanted])} using (file_id, position))`;
}

/** The same, with the values that restating gave them. */
export function remainingRows(
  store: Store,
  scope: Scope,
  { fact, restated, inherited }: Pick<FactChange, 'fact' | 'restated' | 'inherited'>,
  parts: readonly Part[],
): Sql {
  const { columns } = factTables[fact];
  const isOfParts = isIn(
    sql`part`,
    parts.map(({ id }) => id),
  );
  const own = keptRows(store, scope, parts, columns);
  const kept = inherited
    ? sql`(from ${own} union all by name from ${readWork(store, [inherited])} where ${isOfParts})`
    : own;
  if (!restated) return kept;
  const [fresh, names] = [readWork(store, [restated]), columnList([...Object.keys(columns), 'part'])];
  return sql`(
    select ${names} from ${kept} anti join ${fresh} using (${recordKey})
    union all
    select ${names} from ${fresh} where not dropped and ${isOfParts})`;
}

/** Arrivals, with the ids that some of them take. See `FactChange.formerIds`. */
export function withFormerIds(rows: Sql, formerIds: Sql): Sql {
  return sql`(
    select r.* replace (coalesce(former.id, r.id) as id, coalesce(former.checksum, r.checksum) as checksum)
    from ${rows} r left join ${formerIds} former using (${recordKey}))`;
}
