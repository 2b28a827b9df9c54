import { type Batch, type BatchRef, type Counts, countsOf } from '../../ledger/batch.js';
import type { Change, Scope } from '../../ledger/change.js';
import { type NewPart, swapParts } from '../../ledger/parts/list.js';
import { withBatchStore } from '../../ledger/staging.js';
import { resultOf, resultsOf, underLock } from '../../ledger/step.js';
import type { Store } from '../../ledger/store.js';
import { type RefreshTask, refreshTasks } from '../../reports/stored/tasks.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { markUndone, settleRejects } from './corrections.js';
import { recount, writeTallies } from './counts.js';
import { noteDeclarations } from './declarations.js';
import { applyLookups } from './lookups.js';
import { noteTouched } from './touched.js';
import { turnedRecords } from './turned.js';

export interface Published extends Counts {
  /** The stored figures that now need a refresh. */
  refresh: RefreshTask[];
}

/** Shows the whole change to readers in one commit, provided that the counts still add up. */
export function publish(services: Services, { batch: id }: BatchRef): Promise<Published> {
  return underLock(services, { batch: id, name: 'publish' }, async (tx, batch) => {
    if (!batch.publishedAt) await withBatchStore(services, tx, batch, (store) => apply(store, batch));
    return { ...(await countsOf(tx, id)), refresh: await refreshTasks(tx, batch) };
  });
}

async function apply(store: Store, batch: Batch): Promise<void> {
  const { tx } = store;
  const { id, request } = batch;
  const [scope, change] = [await resultOf<Scope>(tx, id, 'load'), await resultOf<Change>(tx, id, 'validate')];
  const written = (await resultsOf<NewPart[]>(tx, id, 'enrich')).flat();
  const replaced = [...change.facts.flatMap(({ emptied }) => emptied), ...change.tasks.flatMap(({ parts }) => parts)];
  const files = await tx.rows<{ batch_id: number; file_id: number }>(
    sql`select distinct batch_id, file_id from day_counts where part_id = any (${replaced})`,
  );

  const turned = await turnedRecords(store, scope, change, written);

  await tx.run(sql`update batches set published_at = now() where id = ${id}`);
  await swapParts(
    tx,
    [...replaced, ...change.lookups.flatMap(({ retired }) => retired)],
    [...written, ...change.lookups.flatMap(({ added }) => added)],
  );
  await applyLookups(store, id, change.lookups);
  if (request.kind === 'undo') await markUndone(tx, id, request, scope);
  await settleRejects(store, batch, scope, change, turned);
  await noteDeclarations(tx, batch, scope);
  await writeTallies(tx, batch, change.tallies);
  await recount(tx, batch, scope, change.tallies, files);
  await noteTouched(tx, batch, change, { written, replaced });
}
