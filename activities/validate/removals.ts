import { type Fact, factTables } from '../../feeds/facts.js';
import type { Dirty, DirtyDay } from '../../ledger/change.js';
import { holding, liveParts } from '../../ledger/parts/list.js';
import { removedWhole } from '../../ledger/records/kept.js';
import { readStaging, saveStaging } from '../../ledger/staging.js';
import { column } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Validation } from './validation.js';

type Removal = DirtyDay & { rows: number };

/** The stored records that an undo or a reprocess takes away. */
export async function removalsOf({ store, scope }: Validation, fact: Fact): Promise<Dirty> {
  const { tx, duck } = store;
  const wanted = scope.replacesWanted && scope.wanted && readStaging(store, [scope.wanted]);
  if (!wanted && scope.removedFiles.length === 0 && scope.removedBatch === undefined)
    return { fact, days: [], emptied: [], staleDays: [] };
  const whole = removedWhole(scope);
  const described = sql`day, batch_id, 'removed' as cause`;
  const removals = await tx.rows<Removal>(sql`
    select part_id as part, ${described}, sum(accepted + duplicates + unresolved)::bigint as rows
    from day_counts where fact = ${fact} and ${whole} group by part_id, day, batch_id`);

  const files = wanted ? await column<number>(duck, sql`select distinct file_id from ${wanted}`) : [];
  const named = await liveParts(tx, fact, holding(sql`file_id = any (${files}) and not ${whole}`));
  if (wanted && named.length > 0) {
    const found = await duck.rows<Removal>(sql`
      select part, ${described}, count(*) as rows
      from ${store.rowsOf(named, factTables[fact].columns)} semi join ${wanted} using (file_id, position)
      where not ${whole} group by all`);
    for (const removal of found) removals.push(removal);
  }

  const lost = new Map<number, number>();
  for (const { part, rows } of removals) lost.set(part, (lost.get(part) ?? 0) + rows);
  const parts = await liveParts(tx, fact, sql`id = any (${[...lost.keys()]})`);
  return {
    ...{ fact, staleDays: [] },
    emptied: parts.filter(({ id, rows }) => lost.get(id) === rows).map(({ id }) => id),
    days: removals.map(({ rows, ...removal }) => removal),
  };
}

/**
 * A file that takes over from an undone one, or that is read whole again, has blanks where erased listeners' records were.
 * So it gets the stored ones, and those blanks don't count as ignored.
 */
export async function withInherited(
  { store, batch, scope, change }: Validation,
  dirty: Dirty,
  staged: Sql,
): Promise<Dirty> {
  const { tx, duck } = store;
  if (scope.removedFiles.length === 0) return dirty;
  const pairs = sql`
    select gone.id as gone, gone.batch_id as former, promoted.id, promoted.batch_id from files gone join files promoted using (sha256, context)
    where gone.id = any (${scope.removedFiles}) and gone.status = 'loaded'
      and ${scope.removedBatch === undefined ? sql`promoted.id = gone.id` : sql`promoted.id = any (${scope.promotedFiles})`}
      and promoted.redaction is not null and promoted.batch_id not in (select id from unpublished_batches)`;
  const held = await liveParts(tx, dirty.fact, holding(sql`file_id in (select gone from (${pairs}) pairs)`));
  const parts = await store.partFiles.readable(held);
  if (parts.length === 0) return dirty;
  const moved = await duck.table(sql`
    select file_id, position, batch_id, part, day, promoted, if(batch_id = former, promoted_batch, batch_id) as owner
    from ${store.rowsOf(parts, factTables[dirty.fact].columns)} stored
    join ${store.fetch(pairs, { gone: 'integer', former: 'integer', promoted: 'integer', promoted_batch: 'integer' })} on gone = file_id
    anti join ${staged} sent on sent.file_id = promoted and sent.position = stored.position
    where erased and unresolved is null and (batch_id = former or promoted = gone)`);
  const days = await duck.rows<Removal & { promoted: number }>(
    sql`select part, day, owner as batch_id, 'inherited' as cause, promoted, count(*) as rows from ${moved} group by all`,
  );
  for (const { promoted, batch_id, rows } of days) {
    const tally = change.tallies.find(({ file_id, owner }) => file_id === promoted && owner === batch_id);
    if (tally) tally.ignored -= rows;
  }
  return {
    ...dirty,
    days: [...dirty.days, ...days.map(({ promoted, rows, ...day }) => day)],
    emptied: dirty.emptied.filter((id) => !days.some(({ part }) => part === id)),
    inherited: await saveStaging(store, batch.id, sql`select * exclude (part, day) from ${moved}`),
  };
}
