import { type Fact, factTables, isCounted } from '../../feeds/facts.js';
import type { BatchRef } from '../../ledger/batch.js';
import { liveParts, type NewPart, withIds } from '../../ledger/parts/list.js';
import { type DaySize, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import { resultOf } from '../../ledger/step.js';
import { onceWithStore } from '../../ledger/work.js';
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

const personalColumns = [
  'session_id',
  'location',
  'user_agent',
  'first_name',
  'last_name',
  'gender',
  'event_id',
  'platform',
];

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
    const { columns } = factTables[fact];
    const guid = fact === 'views' ? sql`r.guid` : sql`null`;
    const joined = (rows: Sql): Sql => sql`
      from ${rows} r left join ${listeners} listener on listener.subject = r.user_id
      left join ${devices} device on device.subject = ${guid}::text`;
    const isTheirs = sql`(listener.subject is not null or device.subject is not null)`;
    const goes = sql`(${isTheirs} and (${fact === 'clicks'} or unresolved is not null))`;

    const added: NewPart[] = [];
    await withPartWriter(store, `batch-${id}`, async (writer) => {
      for (const part of parts) {
        const days = await tx.rows<DaySize>(sql`
          select day, sum(accepted + duplicates + unresolved)::bigint as records from day_counts where part_id = ${part.id} group by day`);
        const rows = sql`(select r.* replace (${replacements(fact, isTheirs)}) ${joined(store.rowsOf([part], columns))} where not ${goes})`;
        added.push(...(await writeParts(writer, fact, rows, days)));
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

function replacements(fact: Fact, isTheirs: Sql): Sql {
  // A record's hash covers its listener's id, so a guess could be tried against it. Equal records stay equal.
  const rehashed = (seed: string): Sql =>
    sql`('0x' || left(sha256(concat_ws(' ', coalesce(listener.salt, device.salt), ${seed}, id, checksum)), 15))::bigint`;
  const values: Record<string, Sql> = {
    id: rehashed('id'),
    checksum: rehashed('checksum'),
    erased: sql`true`,
    user_id: sql`coalesce(listener.alias, r.user_id)`,
    guid: sql`coalesce(device.alias, r.guid)`,
    ...Object.fromEntries(personalColumns.map((name) => [name, sql`null`])),
  };
  return joinSql(
    Object.entries(values)
      .filter(([name]) => name in factTables[fact].columns)
      .map(([name, value]) => sql`if(${isTheirs}, ${value}, ${identifier('r', name)}) as ${identifier(name)}`),
  );
}
