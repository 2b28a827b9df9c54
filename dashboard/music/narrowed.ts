import { liveParts, type Part } from '../../ledger/parts/list.js';
import type { Store } from '../../ledger/store.js';
import { playsIn } from '../../reports/insights/plays.js';
import type { ReportParameters } from '../../reports/options.js';
import { contextOf } from '../../reports/run-report.js';
import { isIn, later } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';

const ofAnyPage = sql`part, day, start_ms, utc_offset_minutes, duration_ms, user_id, song_id, geo_cd, song_end_type, erased`;

/** A store with only the plays that pass a filter. A page asks many questions of them, and so reads each part once. */
export async function narrowed(store: Store, filter: ReportParameters): Promise<Store> {
  const { tx, duck } = store;
  const context = await contextOf(store, filter);
  // Each column is decoded in full, however few plays pass, and a song's page has no charts of music.
  const columns = filter.song === undefined ? sql`${ofAnyPage}, artist_id, album` : ofAnyPage;
  const passing = (parts: readonly Part[]): Sql =>
    sql`select ${columns} from ${playsIn({ records: () => store.records('plays', parts) }, context)}`;
  const table = await duck.table(passing([]));
  const read = new Set<number>();

  async function playsOf(which: Sql | readonly Part[]): Promise<Sql> {
    const parts: readonly Part[] = Array.isArray(which) ? which : await liveParts(tx, 'plays', which as Sql);
    const unread = parts.filter(({ id }) => !read.has(id));
    if (unread.length > 0) await duck.run(sql`insert into ${table} ${passing(unread)}`);
    for (const { id } of unread) read.add(id);
    const ids = parts.map(({ id }) => id);
    return sql`(from ${table} where ${isIn(sql`part`, ids)})`;
  }
  return {
    ...store,
    records: (fact, which = sql`true`) => (fact === 'plays' ? later(() => playsOf(which)) : store.records(fact, which)),
  };
}
