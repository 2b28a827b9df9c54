import { factTables } from '../../feeds/facts.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Batch } from '../batch.js';
import type { Dirty, Scope } from '../change.js';
import type { Part } from '../parts/list.js';
import { readStaging } from '../staging.js';
import type { Store } from '../store.js';

// The stored records that a batch keeps.

/** A condition on `file_id` and `batch_id`, in either engine. */
export function removedWhole({ removedFiles, removedBatch }: Scope): Sql {
  return sql`(batch_id = ${removedBatch ?? 0} or file_id in (select unnest(${removedFiles}::integer[])))`;
}

export function keptRows(
  { store, scope }: { store: Store; scope: Scope },
  { fact, superseded, inherited }: Dirty,
  parts: readonly Part[],
): Sql {
  const all = store.rowsOf(parts, factTables[fact].columns);
  let rows = all;
  if (scope.removedFiles.length > 0 || scope.removedBatch !== undefined)
    rows = sql`(from ${rows} where not ${removedWhole(scope)})`;
  if (scope.wanted && scope.replacesWanted)
    rows = sql`(from ${rows} anti join ${readStaging(store, [scope.wanted])} using (file_id, position))`;
  if (superseded)
    rows = sql`(from ${rows} anti join ${readStaging(store, [superseded])} using (file_id, position, batch_id))`;
  if (!inherited) return rows;
  return sql`(
    from ${rows} union all
    select r.* replace (promoted as file_id, owner as batch_id) from ${all} r join ${readStaging(store, [inherited])} using (file_id, position, batch_id))`;
}

/** A reprocess can't read the plays of erased listeners again, but it does give them the newest lookups. This says which. */
export function isRenewed({ request }: Batch): Sql {
  return request.kind === 'reprocess' ? sql`(erased and day between ${request.from} and ${request.to})` : sql`false`;
}

export function withRenewedLookups({ batch, scope }: { batch: Batch; scope: Scope }, plays: Sql): Sql {
  return sql`(select * replace (if(${isRenewed(batch)}, ${scope.lookupsAsOf}, lookups_as_of) as lookups_as_of) from ${plays})`;
}
