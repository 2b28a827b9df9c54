import { withUntilBatch } from '../ledger/lookups/versions.js';
import type { Store } from '../ledger/store.js';
import { earningColumns, qualifyingRecords, repeatWindow } from '../reports/counted-plays.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Close, MonthRules } from './closes.js';
import type { Line } from './lines.js';
import { monthOfPlays } from './month-of-plays.js';
import type { Month } from './months.js';
import { payeesOfMonth } from './payees.js';
import { type Pool, poolTable, withPool } from './pools.js';

/** The plays of one line that came in one file. */
export interface Source extends Pick<Line, 'song_id' | 'territory' | 'tier'> {
  batch: number;
  file: string;
  plays: number;
  /** Records that release 0.1.0 stored have none. */
  lines: number[];
}

export interface Sought {
  close: Close;
  month: Month;
  rules: MonthRules;
  pools: readonly Pool[];
  payee: string;
  songs: readonly (string | null)[];
}

/** Finds a payee's plays among those that are still stored, leaving out all that was published after the close. */
export async function tracePlays(current: Store, sought: Sought): Promise<Source[]> {
  const { close, month, rules, pools, payee, songs } = sought;
  const later = await column<number>(current.tx, sql`select id from batches where not id = any (${close.batches})`);
  const wasThere = sql`not ${isIn(sql`batch_id`, later)}`;
  const store: Store = {
    ...current,
    versions: (lookup) => sql`(${withUntilBatch(lookup, sql`(from ${current.versions(lookup)} where ${wasThere})`)})`,
  };
  const stored = await monthOfPlays(store, month);
  const payees = await payeesOfMonth(store, stored, rules);
  const named = songs.filter((song) => song !== null);
  const plays = sql`(
    select ${earningColumns}, batch_id, file_id, line from ${qualifyingRecords(store, store.records('plays', stored.parts), rules)}
    where ${wasThere} and (${isIn(sql`song_id`, named)} or ${songs.includes(null)} and song_id is null)
    qualify row_number() over (${repeatWindow}, file_id, position) = 1)`;
  const files = store.fetch(
    sql`select id, path from files where id in (select file_id from day_counts where part_id = any (${stored.parts.map(({ id }) => id)}))`,
    { file_id: 'integer', file: 'text' },
  );
  return store.duck.rows(sql`
    select
      song_id, territory, tier, batch_id as batch, file, count(*) as plays,
      coalesce(list(line order by line) filter (line is not null), []) as lines
    from ${payees.credited(payees.placed(withPool(plays, pools)))} join ${poolTable(pools)} using (pool) join ${files} using (file_id)
    where payee_id = ${payee}
    group by song_id, territory, tier, batch_id, file_id, file
    order by file_id, batch_id`);
}
