import { factTables } from '../../feeds/facts.js';
import type { BatchRef } from '../../ledger/batch.js';
import type { Change, Dirty, EnrichTask, Scope, StagedSlice } from '../../ledger/change.js';
import { nextLookups } from '../../ledger/lookups/next.js';
import { liveParts, type NewPart, withIds } from '../../ledger/parts/list.js';
import { daysOfParts, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import { recomputeShare } from '../../ledger/records/gather.js';
import { onceWithStore } from '../../ledger/staging.js';
import { resultOf, resultsOf } from '../../ledger/step.js';
import type { Services } from '../services.js';

export interface TaskRef extends BatchRef {
  /** From 1. */
  task: number;
}

/** Writes the parts of one task. No reader sees them until the batch is published. */
export async function enrich(services: Services, { batch: id, task: number }: TaskRef): Promise<void> {
  await onceWithStore(services, { batch: id, name: `enrich ${number}` }, async (store, batch): Promise<NewPart[]> => {
    const { tx } = store;
    const [scope, change] = [await resultOf<Scope>(tx, id, 'load'), await resultOf<Change>(tx, id, 'validate')];
    const slices = (await resultsOf<StagedSlice>(tx, id, 'clean')).filter(({ read }) => read > 0);
    const { fact, isMerge, ...task } = change.tasks[number - 1] as EnrichTask;
    const share = {
      slices: slices.filter(({ slice }) => task.slices.includes(slice)),
      parts: await liveParts(tx, fact, withIds(task.parts)),
    };
    const changing = { store, batch, scope, lookups: nextLookups(store, id, change) };
    const { rows, days } = isMerge
      ? { rows: store.rowsOf(share.parts, factTables[fact].columns), days: [] }
      : await recomputeShare(changing, change.facts.find((dirty) => dirty.fact === fact) as Dirty, share);
    const allDays = [...days, ...(await daysOfParts(tx, share.parts))];
    return withPartWriter(store, `batch-${id}`, (writer) => writeParts(writer, fact, rows, allDays));
  });
}
