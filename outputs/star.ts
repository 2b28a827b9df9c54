import { recordId } from '../feeds/facts.js';
import { newestDays } from '../ledger/newest-day.js';
import { liveParts } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import type { BatchSettings } from '../settings/settings.js';
import { intoPostgres } from '../storage/duckdb/transfer.js';
import type { Queryable } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { type Copy, copiesOf, newStarts, recordsOf } from './copies.js';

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
    rows: (store: Store, copy: Copy): Sql => sql`(select *, ${recordId} as songplay_id from ${recordsOf(store, copy)})`,
  },
  time: { columns: ['start_ms', 'utc_offset_minutes'], rows: newStarts },
};

export const starTable = (name: string): Sql => identifier(`star_${name}`);

/** What a table should hold under `star.days`. */
export async function starCopies(
  db: Queryable,
  name: string,
  { star, timezone }: BatchSettings,
): Promise<(Copy & { from: string })[]> {
  if (star.days === 0) return [];
  const from = (star.days && (await newestDays(db, timezone, star.days))[star.days - 1]) || '0001-01-01';
  const copies = copiesOf(name, await liveParts(db, 'plays', sql`last_day >= ${from}`));
  return copies.map((copy) => ({
    ...copy,
    from,
    basis: copy.part.first_day < from ? `${copy.basis} ${from}` : copy.basis,
  }));
}

/** Brings the tables in line with the parts, in the store's transaction. */
export async function syncStar(store: Store, settings: BatchSettings, { anew = false } = {}): Promise<void> {
  const { tx, duck } = store;
  if (anew) await tx.run(sql`delete from star_copies; delete from star_songplays; delete from star_time`);
  for (const [name, { columns, rows }] of Object.entries(starTables)) {
    const table = starTable(name);
    const missing = new Map(
      (await starCopies(tx, name, settings)).map((copy) => [`${copy.part.id} ${copy.basis}`, copy]),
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
    for (const copy of missing.values()) {
      const count = await intoPostgres(tx, duck, {
        table,
        columns: [...columns, 'day', 'part_id'],
        rows: sql`select *, ${copy.part.id} as part_id from ${rows(store, copy)} where day >= ${copy.from}`,
      });
      await tx.run(sql`insert into star_copies values (${name}, ${copy.part.id}, ${copy.basis}, ${count})`);
    }
  }
}
