import { type Batch, isRefreshed } from '../../ledger/batch.js';
import { droppedBatches, droppedDays } from '../../ledger/dropped.js';
import type { Store } from '../../ledger/store.js';
import { type Touched, touchedBy } from '../../ledger/touched.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { hasCustomReports, refreshCustomReports } from '../custom/stored.js';
import { rollups } from '../index.js';
import { listeners } from './listeners.js';
import { names } from './names.js';
import { inRuns, type Rollup } from './rollup.js';

/** The work of one analyse activity. */
export interface RefreshTask {
  rollup: string;
  /** One of its runs of days, from 0. The first also sees to whole batches, and to changed lookups. */
  run: number;
}

export async function refreshTasks(db: Queryable, batch: Batch): Promise<RefreshTask[]> {
  const tasks: RefreshTask[] = [];
  for (const rollup of rollups) {
    if (!isRefreshed(batch, 'reports') && !([listeners, names].includes(rollup) && isRefreshed(batch, 'star')))
      continue;
    if (rollup.isNeeded && !(await rollup.isNeeded(db))) continue;
    if (batch.request.kind === 'erase' && !rollup.namesListeners) continue;
    const { changed, days } = await toRefresh(db, batch, rollup);
    const lookupChanged = rollup.lookup && (await touchedBy(db, batch.id, rollup.lookup.target)).changed;
    if (!changed && !lookupChanged && batch.request.kind !== 'rebuild') continue;
    for (const run of (await runsOf(db, rollup, days)).keys()) tasks.push({ rollup: rollup.name, run });
  }
  if (isRefreshed(batch, 'reports') && (await hasCustomReports(db))) tasks.push({ rollup: 'custom', run: 0 });
  return tasks;
}

export async function runRefresh(store: Store, batch: Batch, { rollup: name, run }: RefreshTask): Promise<void> {
  if (name === 'custom') return refreshCustomReports(store, batch);
  const { tx } = store;
  const rollup = rollups.find((candidate) => candidate.name === name);
  if (!rollup) throw new PermanentError(`This worker knows no report named ${name}.`);
  const touched = await toRefresh(tx, batch, rollup);
  const days = (await runsOf(tx, rollup, touched.days))[run] ?? [];
  await rollup.refresh(store, { ...touched, batch, days, owners: run === 0 ? touched.owners : [] });

  if (run > 0 || !rollup.lookup) return;
  const { owners } = await touchedBy(tx, batch.id, rollup.lookup.target);
  if (owners.length === 0) return;
  const others = (await rollup.lookup.daysChanged(store, Math.min(...owners), batch)).filter(
    (day) => !touched.days.includes(day),
  );
  for (const more of await runsOf(tx, rollup, others))
    await rollup.refresh(store, { ...touched, batch, days: more, owners: [] });
}

async function toRefresh(db: Queryable, { id }: Batch, { fact, recordsInARun }: Rollup): Promise<Touched> {
  const touched = await touchedBy(db, id, fact);
  if (recordsInARun === undefined) return touched;
  const [days, batches] = [
    new Set(await column(db, droppedDays(fact))),
    new Set(await column(db, droppedBatches(fact))),
  ];
  return {
    ...touched,
    days: touched.days.filter((day) => !days.has(day)),
    owners: touched.owners.filter((owner) => !batches.has(owner)),
  };
}

/** There is always one. */
async function runsOf(db: Queryable, { fact, recordsInARun }: Rollup, days: string[]): Promise<string[][]> {
  return recordsInARun && days.length > 1 ? inRuns(db, fact, days, recordsInARun) : [days];
}
