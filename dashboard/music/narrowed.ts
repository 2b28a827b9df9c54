import { liveParts, type Part } from '../../ledger/parts/list.js';
import type { Store } from '../../ledger/store.js';
import { isIn, later } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';

/** A store with only one listener's plays. No rollup is sorted by listener, so their page reads each part just once. */
export async function narrowed(store: Store, user: string): Promise<Store> {
  const table = await store.duck.table(sql`
    select part, day, start_ms, utc_offset_minutes, duration_ms, user_id, song_id, artist_id, album, isrc, geo_cd, song_end_type, erased
    from ${store.records('plays')} where user_id = ${user}`);

  async function playsOf(which: Sql | readonly Part[]): Promise<Sql> {
    const parts: readonly Part[] = Array.isArray(which) ? which : await liveParts(store.tx, 'plays', which as Sql);
    const ids = parts.map(({ id }) => id);
    return sql`(from ${table} where ${isIn(sql`part`, ids)})`;
  }
  return {
    ...store,
    records: (fact, which = sql`true`) => (fact === 'plays' ? later(() => playsOf(which)) : store.records(fact, which)),
  };
}
