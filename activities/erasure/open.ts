import { type Fact, facts, factTables } from '../../feeds/facts.js';
import { archivedSize } from '../../ledger/archive/objects.js';
import type { BatchRef } from '../../ledger/batch.js';
import { aliasPrefix } from '../../ledger/erasure/erased.js';
import { liveParts, type Part } from '../../ledger/parts/list.js';
import { onceWithStore } from '../../ledger/staging.js';
import type { Store } from '../../ledger/store.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { column } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import type { Plan } from './plan.js';
import { erasingTable } from './subjects.js';

// Each activity adds to the workflow's history, which is capped.
const mostTasks = 500;
const rowsInATask = 2_500_000;
const bytesInATask = 32 * 1024 * 1024;
// On S3 they are all fetched before the query runs.
const partsAtOnce = 40;

/** Takes on every request that is not finished, finds the listeners' devices, and says how many activities the work needs. */
export async function openErasure(services: Services, { batch: id }: BatchRef): Promise<Record<keyof Plan, number>> {
  const plan = await onceWithStore(services, { batch: id, name: 'plan' }, async (store): Promise<Plan> => {
    const { tx } = store;
    if ((await tx.run(sql`update erasures set batch_id = ${id} where finished_at is null`)) === 0)
      return { parts: [], objects: [] };
    const listeners = await erasingTable(store, id, 'listener');
    await tx.run(sql`
      insert into erasing (erasure_id, kind, subject)
      select (select max(id) from erasures where batch_id = ${id}), 'device', unnest(${await ownDevices(store, listeners)}::text[])
      on conflict do nothing`);
    await tx.run(sql`
      update erasing set alias = ${aliasPrefix} || replace(gen_random_uuid()::text, '-', ''), salt = gen_random_uuid()`);

    const devices = await erasingTable(store, id, 'device');
    const parts: Plan['parts'] = [];
    for (const fact of facts) {
      const ofDevice = fact === 'views' ? sql`guid in (select subject from ${devices})` : sql`false`;
      const which = sql`user_id in (select subject from ${listeners}) or ${ofDevice}`;
      const all = await liveParts(tx, fact);
      const holding = new Set(await distinctIn<number>(store, fact, all, sql`part`, which));
      const own = all.filter((part) => holding.has(part.id));
      for (const task of tasksOf(own, ({ rows }) => rows, rowsInATask))
        parts.push({ fact, ids: task.map((part) => part.id) });
    }
    const objects = await tx.rows<{ key: string; size: number }>(sql`
      select archive_key as key, max(archive_offset + ${archivedSize}) as size from files
      where archive_key is not null and not archive_expired group by archive_key order by size desc`);
    return {
      parts,
      objects: tasksOf(objects, ({ size }) => size, bytesInATask).map((task) => task.map(({ key }) => key)),
    };
  });
  return { parts: plan.parts.length, objects: plan.objects.length };
}

/** A device that another listener uses too is theirs as well, and stays, or it would be counted as two. */
async function ownDevices(store: Store, listeners: Sql): Promise<string[]> {
  const parts = await liveParts(store.tx, 'views');
  const theirs = sql`user_id in (select subject from ${listeners})`;
  const used = await distinctIn<string>(store, 'views', parts, sql`guid`, sql`${theirs} and guid is not null`);
  if (used.length === 0) return [];
  const ofOthers = sql`guid in (select unnest(${used})) and user_id is not null and not ${theirs} and erased is null`;
  const shared = new Set(await distinctIn<string>(store, 'views', parts, sql`guid`, ofOthers));
  return used.filter((device) => !shared.has(device));
}

async function distinctIn<Value>(
  store: Store,
  fact: Fact,
  parts: readonly Part[],
  value: Sql,
  which: Sql,
): Promise<Value[]> {
  const found = new Set<Value>();
  for (const some of packInOrder(parts, () => 1, partsAtOnce)) {
    const query = sql`select distinct ${value} from ${store.rowsOf(some, factTables[fact].columns)} where ${which}`;
    for (const own of await column<Value>(store.duck, query)) found.add(own);
  }
  return [...found];
}

function tasksOf<Item>(items: readonly Item[], sizeOf: (item: Item) => number, usual: number): Item[][] {
  const total = items.reduce((sum, item) => sum + sizeOf(item), 0);
  return packInOrder(items, sizeOf, Math.max(usual, total / mostTasks));
}
