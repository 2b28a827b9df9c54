import { enriched } from '../../feeds/enrichment.js';
import type { Batch, BatchRef } from '../../ledger/batch.js';
import type { Change, EnrichTask, FactChange, Scope, StagedSlice } from '../../ledger/change.js';
import { nextLookups } from '../../ledger/lookups/next.js';
import { liveParts, type NewPart, withIds } from '../../ledger/parts/list.js';
import { type DaySize, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import { readingName, readingNamed } from '../../ledger/readings.js';
import { arrivals, isCleaned, recordKey, remainingRows, sharedLookups, withFormerIds } from '../../ledger/rows.js';
import { resultOf, resultsOf } from '../../ledger/step.js';
import type { Store } from '../../ledger/store.js';
import { onceWithStore, readWork } from '../../ledger/work.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

export interface TaskRef extends BatchRef {
  /** From 1. */
  task: number;
}

interface Enriching {
  store: Store;
  batch: Batch;
  scope: Scope;
  change: Change;
  own: FactChange;
}

/** Writes the parts of one task. No reader sees them until the batch is published. */
export async function enrich(services: Services, { batch: id, task: number }: TaskRef): Promise<void> {
  await onceWithStore(services, { batch: id, name: `enrich ${number}` }, async (store, batch): Promise<NewPart[]> => {
    const [scope, change] = [
      await resultOf<Scope>(store.tx, id, 'load'),
      await resultOf<Change>(store.tx, id, 'validate'),
    ];
    const task = change.tasks[number - 1] as EnrichTask;
    const own = change.facts.find(({ fact }) => fact === task.fact) as FactChange;
    const work = { store, batch, scope, change, own };
    const { rows, dated } = await ('slices' in task ? newRecords(work, task.slices) : storedRecords(work, task.parts));
    const days = await store.duck.rows<DaySize>(sql`select day, count(*) as records from ${dated} group by day`);
    return withPartWriter(store, `batch-${id}`, (writer) =>
      writeParts(writer, task.fact, withVerdicts(work, rows), days),
    );
  });
}

/** `dated` has at least the same rows' days, and is quicker to read. */
interface Records {
  rows: Sql;
  dated: Sql;
}

async function newRecords(
  { store, batch, scope, change, own }: Enriching,
  numbers: readonly number[],
): Promise<Records> {
  const slices = (await resultsOf<StagedSlice>(store.tx, batch.id, 'clean')).filter(({ slice }) =>
    numbers.includes(slice),
  );
  const cleaned = sql`(from ${arrivals(store, scope, slices)} where ${isCleaned})`;
  const reading = readingNamed(readingName(slices[0] as StagedSlice));
  const records = own.formerIds ? withFormerIds(cleaned, readWork(store, [own.formerIds])) : cleaned;
  const completed = enriched(reading, records, nextLookups(store, change.lookups), sharedLookups(scope));
  // What a replay still can't accept stays with the batch that brought it.
  const kept = batch.request.kind === 'replay' ? sql`unresolved is null` : sql`true`;
  return { rows: sql`(select *, false as duplicate, 0 as copy from ${completed} where ${kept})`, dated: cleaned };
}

async function storedRecords({ store, scope, own }: Enriching, ids: readonly number[]): Promise<Records> {
  const rows = remainingRows(store, scope, own, await liveParts(store.tx, own.fact, withIds(ids)));
  return { rows, dated: rows };
}

function withVerdicts({ store, own }: Enriching, rows: Sql): Sql {
  if (!own.verdicts) return rows;
  return sql`(
    select r.* replace (coalesce(v.duplicate, r.duplicate) as duplicate, coalesce(v.copy, r.copy) as copy)
    from ${rows} r left join ${readWork(store, [own.verdicts])} v using (${recordKey}))`;
}
