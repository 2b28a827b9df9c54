import { type Fact, factTables } from '../../feeds/facts.js';
import { holding, liveParts } from '../../ledger/parts/list.js';
import { removedWhole } from '../../ledger/rows.js';
import { readWork } from '../../ledger/work.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Validation } from './validation.js';

/** Records of one part, day and batch that change. */
export interface StoredChange {
  part: number;
  day: string;
  owner_id: number;
  /** They no longer count. */
  removed: boolean;
  restated: boolean;
}

type Removal = StoredChange & { rows: number };

/** The stored records that go. A part that loses all of its own is dropped unread, so it may be a damaged one. */
export async function removalsOf(
  { store, scope }: Validation,
  fact: Fact,
): Promise<{ dropped: number[]; removals: StoredChange[] }> {
  const { tx, duck } = store;
  const wanted = scope.replacesWanted && scope.wanted && readWork(store, [scope.wanted]);
  if (!wanted && scope.removedFiles.length === 0 && scope.removedBatch === undefined)
    return { dropped: [], removals: [] };
  const whole = removedWhole(scope);
  const described = sql`day, batch_id as owner_id, true as removed, false as restated`;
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
    dropped: parts.filter(({ id, rows }) => lost.get(id) === rows).map(({ id }) => id),
    removals: removals.map(({ rows, ...removal }) => removal),
  };
}
