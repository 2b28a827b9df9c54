import { recordId } from '../feeds/facts.js';
import { newestDays } from '../ledger/newest-day.js';
import { liveParts } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import type { BatchSettings } from '../settings/settings.js';
import { intoPostgres } from '../storage/duckdb/transfer.js';
import type { Queryable } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { newStarts, type Projection, projectionsOf, recordsOf } from './projections.js';

/** What lies behind `star.songplays` and `star.time`. */
export const starTables = {
  songplays: {
    columns: [
      'songplay_id',
      'start_ms',
      'subscribed',
      'user_id',
      'song_id',
      'artist_id',
      'session_id',
      'location',
      'user_agent',
    ],
    rows: (store: Store, projection: Projection): Sql =>
      sql`(select *, ${recordId} as songplay_id from ${recordsOf(store, projection)})`,
  },
  time: { columns: ['start_ms', 'utc_offset_minutes'], rows: newStarts },
};

export const starTable = (name: string): Sql => identifier(`star_${name}`);

/** What a table should hold under `star.days`. */
export async function starProjections(
  db: Queryable,
  name: string,
  { star, timezone }: BatchSettings,
): Promise<(Projection & { from: string })[]> {
  if (star.days === 0) return [];
  const from = (star.days && (await newestDays(db, timezone, star.days))[star.days - 1]) || '0001-01-01';
  const projections = projectionsOf(name, await liveParts(db, 'plays', sql`last_day >= ${from}`));
  return projections.map((projection) => ({
    ...projection,
    from,
    basis: projection.part.first_day < from ? `${projection.basis} ${from}` : projection.basis,
  }));
}

/** Brings the tables in line with the parts, in the store's transaction. */
export async function syncStar(store: Store, settings: BatchSettings, { anew = false } = {}): Promise<void> {
  const { tx, duck } = store;
  if (anew) await tx.run(sql`delete from star_copies; delete from star_songplays; delete from star_time`);
  for (const [name, { columns, rows }] of Object.entries(starTables)) {
    const table = starTable(name);
    const missing = new Map(
      (await starProjections(tx, name, settings)).map((projection) => [
        `${projection.part.id} ${projection.basis}`,
        projection,
      ]),
    );
    const held = await tx.rows<{ part_id: number; basis: string }>(
      sql`select part_id, basis from star_copies where name = ${name}`,
    );
    const outdated = held
      .filter(({ part_id, basis }) => !missing.delete(`${part_id} ${basis}`))
      .map(({ part_id }) => part_id);
    if (outdated.length > 0) {
      await tx.run(sql`delete from ${table} where part_id = any (${outdated})`);
      await tx.run(sql`delete from star_copies where name = ${name} and part_id = any (${outdated})`);
    }
    for (const projection of missing.values()) {
      const count = await intoPostgres(tx, duck, {
        table,
        columns: [...columns, 'day', 'part_id'],
        rows: sql`select *, ${projection.part.id} as part_id from ${rows(store, projection)} where day >= ${projection.from}`,
      });
      await tx.run(sql`insert into star_copies values (${name}, ${projection.part.id}, ${projection.basis}, ${count})`);
    }
  }
}
