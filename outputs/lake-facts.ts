import { type Fact, published, recordId, startTime } from '../feeds/facts.js';
import { liveParts } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { hiveFolder } from '../storage/files/hive-path.js';
import { inParallel } from '../storage/in-parallel.js';
import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Output } from './output.js';
import { monthOf, nameOf, newStarts, type Projection, projectionsOf, recordsOf } from './projections.js';

const whole = (fact: Fact): LakeTable => ({
  fact,
  rows: (store, projection) => published(fact, recordsOf(store, projection)),
});

interface LakeTable {
  fact: Fact;
  rows(store: Store, projection: Projection): Sql;
}

export type LakeTables = Readonly<Record<string, LakeTable>>;

export const starOfLake: LakeTables = {
  songplays: {
    fact: 'plays',
    rows: (store, projection) => sql`
      select
        ${recordId} as songplay_id, ${startTime}, user_id, if(subscribed, 'paid', 'free') as level, song_id, artist_id,
        session_id, location, user_agent
      from ${recordsOf(store, projection)}`,
  },
  time: {
    fact: 'plays',
    rows: (store, projection) => sql`
      select
        ${startTime}, ((start_ms // 60000 + utc_offset_minutes + 1440) // 60 % 24)::integer as hour,
        day(starts.day)::integer as day, week(starts.day)::integer as week, isodow(starts.day)::integer as weekday
      from ${newStarts(store, projection)} starts`,
  },
};

export const factsOfLake: LakeTables = { plays: whole('plays'), views: whole('views') };

/** The tables that have a file for each part. */
export const lakeTables: LakeTables = { ...starOfLake, ...factsOfLake };

function monthFolder(table: string, month: string): string {
  const [year = 0, number = 0] = month.split('-').map(Number);
  return `${table}/${hiveFolder('year', year)}/${hiveFolder('month', number)}`;
}

/** The files that a table should have in some months, or in all. A name says all that its rows depend on. */
export async function lakeFiles(
  db: Queryable,
  table: string,
  months?: readonly string[],
): Promise<Map<string, Projection>> {
  const which = months && sql`to_char(first_day, 'YYYY-MM') = any (${months})`;
  const projections = projectionsOf(table, await liveParts(db, (lakeTables[table] as LakeTable).fact, which));
  return new Map(
    projections.map((projection) => {
      const name = [projection.part.first_day, `part-${nameOf(projection.part)}`, projection.basis]
        .filter(Boolean)
        .join('-');
      return [`${monthFolder(table, monthOf(projection.part))}/${name}.parquet`, projection];
    }),
  );
}

/** Brings some months of the lake in line with the parts. Without months, it writes every file again. */
export async function syncLake(
  store: Store,
  lake: Output,
  months?: readonly string[],
  tables: LakeTables = lakeTables,
): Promise<void> {
  for (const [table, { rows }] of Object.entries(tables)) {
    const wanted = await lakeFiles(store.tx, table, months);
    const present = new Set(await lake.keysIn(months?.map((month) => monthFolder(table, month)) ?? [table]));
    const added: [key: string, path: string][] = [];
    for (const [key, projection] of wanted) {
      if (months && present.has(key)) continue;
      const path = lake.newPath();
      await store.duck.run(
        sql`copy (${rows(store, projection)}) to ${path} (format parquet, write_bloom_filter false)`,
      );
      if (present.has(key)) await lake.put(key, path);
      else added.push([key, path]);
    }
    // The old files go before the new ones come, so that no reader sees a record twice.
    await lake.removeOthers(
      [...present].filter((key) => key.endsWith('.parquet')),
      wanted,
    );
    await inParallel(added, lake.store.concurrency, ([key, path]) => lake.put(key, path));
  }
}
