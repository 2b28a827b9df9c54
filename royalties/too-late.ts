import { splits } from '../feeds/splits.js';
import type { Store } from '../ledger/store.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column, hasRows } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { someOf } from './findings.js';
import { droppedMonths } from './month-of-plays.js';
import { addMonths } from './months.js';
import { bookedSongs } from './names.js';
import { keyedSplits, keysOf } from './split-keys.js';

/** Says which plays and splits of some batches came after retention had dropped a month that they would have changed. */
export async function tooLateWarnings(store: Store, batches: readonly number[]): Promise<string[]> {
  const { tx, duck } = store;
  const dropped = await droppedMonths(tx);
  const last = dropped.at(-1);
  if (last === undefined || !(await hasRows(tx, sql`royalty_closes`))) return [];
  const changes = sql`batch_changes where batch_id = any (${batches})`;
  const months = await column<string>(
    tx,
    sql`select distinct month from ${changes} and target = 'plays' and month = any (${dropped}) order by 1`,
  );
  const warnings = months.map(
    (month) => `Late plays of ${month} can no longer change its royalties: retention.factDays has dropped that month.`,
  );
  if (!(await hasRows(tx, sql`(select from ${changes} and target = ${splits.target})`))) return warnings;

  const end = sql`epoch_ms(timezone(${store.site.settings.timezone}, ${`${addMonths(last, 1)}-01`}::timestamp))`;
  const sent = sql`(from ${store.versions(splits)} where ${isIn(sql`batch_id`, batches)} and coalesce(valid_from_ms < ${end}, true))`;
  const keys = await column<string>(
    duck,
    sql`
      select distinct ${splits.keyText} from ${keyedSplits(store, sent)}
      semi join ${keysOf(store, bookedSongs(store, last))} using (kind, key) order by 1`,
  );
  if (keys.length === 0) return warnings;
  return [
    ...warnings,
    `The new splits of ${someOf(keys)} can no longer change the months up to ${last}: retention.factDays has dropped their plays.`,
  ];
}
