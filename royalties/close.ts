import { setImmediate } from 'node:timers/promises';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { intoPostgres } from '../storage/duckdb/transfer.js';
import { PermanentError } from '../storage/permanent-error.js';
import { json, lockUntilCommit, storable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { writeBalances } from './balances.js';
import { listCloses } from './closes.js';
import { digestOf } from './digest.js';
import { draftClose } from './draft.js';
import { lineNames } from './lines.js';
import type { Month } from './months.js';
import { readinessOf } from './readiness.js';
import { sealOf } from './seal.js';

export interface CloseRequest {
  month: Month;
  settings: RoyaltySettings;
  timezone: string;
}

export function refusal(month: Month, obstacles: readonly string[]): PermanentError {
  return new PermanentError(`${month} can't be closed. ${obstacles.join(' ')}`);
}

/** Writes all of a close in the store's transaction, or nothing if the month is closed already. */
export async function closeMonth(store: Store, { month, settings, timezone }: CloseRequest): Promise<void> {
  const { tx, duck } = store;
  await lockUntilCommit(tx, 'royalty books');
  const closes = await listCloses(tx);
  if (closes.some((close) => close.month === month)) return;
  // Whatever changes plays or lookups writes to this table in the same transaction, so all that follows reads one state.
  await tx.run(sql`lock table parts in share mode`);
  const readiness = await readinessOf(store, month, timezone);
  if (readiness.obstacles.length > 0) throw refusal(month, readiness.obstacles);

  const { lines, workings, batches, year, ...draft } = await draftClose(store, month, settings);
  await tx.run(sql`select set_config('spinmill.closing', ${month}, true)`);
  const [count, digest] = await Promise.all([
    intoPostgres(tx, duck, {
      table: sql`royalty_lines`,
      columns: [...lineNames, 'weight', 'share'],
      rows: sql`from ${lines} order by for_month, payee_id`,
    }),
    // Its turn comes after the sort, so it runs while Postgres takes the lines.
    setImmediate().then(() => digestOf(duck, lines, lineNames)),
  ]);
  await writeBalances(store, { month, lines, settings });
  const pools = workings.flatMap(({ for_month, pools }) => pools.map((pool) => ({ month, for_month, ...pool })));
  await tx.run(
    sql`insert into royalty_pools select * from jsonb_populate_recordset(null::royalty_pools, ${json(pools)})`,
  );
  await tx.run(sql`
    insert into royalty_workings
    select * from jsonb_populate_recordset(null::royalty_workings, ${json(workings.map((working) => ({ month, ...working })))})`);
  await year.save();

  const warnings = [...readiness.warnings, ...draft.warnings].map(storable);
  const close = { month, settings, batches, warnings, lines: count, digest, closed_at: new Date() };
  await tx.run(sql`
    insert into royalty_closes values (
      ${month}, ${json(settings)}, ${batches}, ${warnings}, ${count}, ${digest}, ${await sealOf(tx, close, closes.at(-1)?.seal)},
      ${close.closed_at})`);
}
