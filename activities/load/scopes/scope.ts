import { addWarnings, type Batch } from '../../../ledger/batch.js';
import type { Scope } from '../../../ledger/change.js';
import { openRejects, type RejectFilter } from '../../../ledger/reject-filter.js';
import type { Store } from '../../../ledger/store.js';
import { column, type Queryable, type Transaction } from '../../../storage/postgres/database.js';
import { type Sql, sql } from '../../../storage/sql.js';

export function plainScope(lookupsAsOf: number | null): Scope {
  return { lookupsAsOf, missed: [], replacesWanted: false, wholeFiles: [], removedFiles: [], promotedFiles: [] };
}

/** A correction uses the newest lookups, also when it is retried after later batches. */
export async function newestBatch(db: Queryable, { id }: Batch): Promise<number> {
  const [newest] = await column<number>(
    db,
    sql`select greatest(max(id), ${id}) from batches where published_at is not null`,
  );
  return newest ?? id;
}

/** For records that are published after later batches than their own: what the corrections among those would have done to them. */
export async function lateScope(tx: Transaction, batch: Batch, since: number): Promise<Pick<Scope, 'missed'>> {
  const later = await tx.rows<Pick<Batch, 'id' | 'request'> & { same: boolean }>(sql`
    select id, request, (settings ->> 'rules', settings ->> 'timezone') = (${batch.settings.rules}, ${batch.settings.timezone}) as same
    from batches where id > ${since} and kind in ('replay', 'reprocess') and published_at is not null and status <> 'undone'
    order by id`);
  const toRepeat = later.filter(({ request, same }) => request.kind === 'replay' || !same);
  await addWarnings(
    tx,
    batch.id,
    toRepeat.map(
      ({ id, request }) => `Batch ${id}, a ${request.kind}, ran without these files. Run it again to cover them.`,
    ),
  );
  return {
    missed: later.flatMap(({ id, request }) =>
      request.kind === 'reprocess' ? { id, from: request.from, to: request.to } : [],
    ),
  };
}

/** The open rejects of facts that meet a condition, as rows of `Scope.wanted`. */
export function wantedRejects(store: Store, filter: RejectFilter, which = sql`true`): Sql {
  const rejects = sql`
    select file_id, position from ${openRejects(filter)} rejects
    where not is_lookup and written_by not in (select id from unpublished_batches) and ${which}`;
  return sql`select *, true as was_rejected, true as is_rejected from ${store.fetch(rejects, { file_id: 'integer', position: 'bigint' })}`;
}
