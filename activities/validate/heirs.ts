import { type Fact, factTables } from '../../feeds/facts.js';
import { holding, liveParts } from '../../ledger/parts/list.js';
import { saveWork } from '../../ledger/work.js';
import type { WorkFile } from '../../ledger/work-file.js';
import { inParallel } from '../../storage/in-parallel.js';
import { sql } from '../../storage/sql.js';
import type { Arriving } from './arriving.js';
import type { StoredChange } from './removals.js';
import type { Validation } from './validation.js';

export interface Inheritance {
  inherited?: WorkFile | undefined;
  moves: (StoredChange & { file_id: number; rows: number })[];
}

/**
 * A file that takes over from an undone one, or that is read whole again, has blanks where erased listeners' records were.
 * So it gets the stored ones.
 */
export async function inheritErased(
  { store, batch, scope }: Validation,
  fact: Fact,
  arriving: Arriving | undefined,
): Promise<Inheritance> {
  const { tx, duck } = store;
  if (!arriving || scope.removedFiles.length === 0) return { moves: [] };
  const pairs = sql`
    select gone.id as gone, gone.batch_id as former, heir.id, heir.batch_id from files gone join files heir using (sha256, context)
    where gone.id = any (${scope.removedFiles}) and gone.status = 'loaded'
      and ${scope.removedBatch === undefined ? sql`heir.id = gone.id` : sql`heir.id = any (${scope.heirs})`}
      and heir.redaction is not null and heir.batch_id not in (select id from unpublished_batches)`;
  const held = await liveParts(tx, fact, holding(sql`file_id in (select gone from (${pairs}) pairs)`));
  const parts = (
    await inParallel(held, 4, async (part) => ((await store.partFiles.isReadable(part)) ? part : []))
  ).flat();
  if (parts.length === 0) return { moves: [] };
  const moved = await duck.table(sql`
    from (
      select stored.* replace (heir as file_id, if(batch_id = former, owner, batch_id) as batch_id)
      from ${store.rowsOf(parts, factTables[fact].columns)} stored
      join ${store.fetch(pairs, { gone: 'integer', former: 'integer', heir: 'integer', owner: 'integer' })} on gone = file_id
      where erased and unresolved is null and (batch_id = former or heir = gone)
    ) anti join ${arriving.all} using (file_id, position)`);
  return {
    inherited: await saveWork(store, batch.id, sql`from ${moved}`),
    moves: await duck.rows(sql`
      select part, day, batch_id as owner_id, file_id, count(*) as rows, false as removed, true as restated from ${moved} group by all`),
  };
}
