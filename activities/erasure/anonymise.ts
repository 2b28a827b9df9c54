import { type Fact, factTables, isCounted, type OnErasure } from '../../feeds/facts.js';
import type { BatchRef } from '../../ledger/batch.js';
import { liveParts, type NewPart, withIds } from '../../ledger/parts/list.js';
import { daysOfParts, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import { onceWithStore } from '../../ledger/staging.js';
import { resultOf } from '../../ledger/step.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import type { Plan } from './plan.js';
import { erasingTable } from './subjects.js';

export interface Anonymised {
  fact: Fact;
  retired: number[];
  added: NewPart[];
  /** Where their records were, and how many of those that went had counted or were duplicates. */
  found: { day: string; batch_id: number; file_id: number; accepted: number; duplicates: number }[];
  /** Those that waited for a lookup. They go, with their rejects. */
  unresolved: { file_id: number; position: number }[];
}

/** Writes some parts again, with the listeners' plays and views under new ids and without their clicks. */
export async function anonymiseParts(
  services: Services,
  { batch: id, task }: BatchRef & { task: number },
): Promise<void> {
  await onceWithStore(services, { batch: id, name: `anonymise ${task}` }, async (store): Promise<Anonymised> => {
    const { tx, duck } = store;
    const { fact, ids } = (await resultOf<Plan>(tx, id, 'plan')).parts[task - 1] as Plan['parts'][number];
    const parts = await liveParts(tx, fact, withIds(ids));
    const [listeners, devices] = [await erasingTable(store, id, 'listener'), await erasingTable(store, id, 'device')];
    const { columns, declared } = factTables[fact];
    const device = Object.keys(declared).find((name) => declared[name]?.[1] === 'device alias');
    const guid = device ? identifier('r', device) : sql`null`;
    const joined = (rows: Sql): Sql => sql`
      from ${rows} r left join ${listeners} listener on listener.subject = r.user_id
      left join ${devices} device on device.subject = ${guid}::text`;
    const isTheirs = sql`(listener.subject is not null or device.subject is not null)`;
    const goes = sql`(${isTheirs} and (${fact === 'clicks'} or unresolved is not null))`;

    const added: NewPart[] = [];
    await withPartWriter(store, `batch-${id}`, async (writer) => {
      for (const part of parts) {
        const rows = sql`(select r.* replace (${replacements(fact, isTheirs)}) ${joined(store.rowsOf([part], columns))} where not ${goes})`;
        added.push(...(await writeParts(writer, fact, rows, await daysOfParts(tx, [part]))));
      }
    });
    const theirs = await duck.table(sql`
      select day, batch_id, file_id, position, duplicate, unresolved, ${goes} as goes ${joined(store.rowsOf(parts, columns))} where ${isTheirs}`);
    return {
      ...{ fact, added, retired: ids },
      found: await duck.rows(sql`
        select day, batch_id, file_id, count(*) filter (goes and ${isCounted}) as accepted, count(*) filter (goes and duplicate) as duplicates
        from ${theirs} group by all`),
      unresolved: await duck.rows(sql`select file_id, position from ${theirs} where unresolved is not null`),
    };
  });
}

const erasedValues: Record<Exclude<OnErasure, 'keep'>, (name: string) => Sql> = {
  blank: () => sql`null`,
  mark: () => sql`true`,
  alias: (name) => sql`coalesce(listener.alias, ${identifier('r', name)})`,
  'device alias': (name) => sql`coalesce(device.alias, ${identifier('r', name)})`,
  // A record's hash covers its listener's id, so a guess could be tried against it. Equal records stay equal.
  rehash: (name) =>
    sql`('0x' || left(sha256(concat_ws(' ', coalesce(listener.salt, device.salt), ${name}, id, checksum)), 15))::bigint`,
};

function replacements(fact: Fact, isTheirs: Sql): Sql {
  return joinSql(
    Object.entries(factTables[fact].declared).flatMap(([name, [, how]]) =>
      how === 'keep'
        ? []
        : sql`if(${isTheirs}, ${erasedValues[how](name)}, ${identifier('r', name)}) as ${identifier(name)}`,
    ),
  );
}
