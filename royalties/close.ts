import { hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { intoPostgres } from '../storage/duckdb/transfer.js';
import { PermanentError } from '../storage/permanent-error.js';
import { json, storable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { noteAccounts } from './accounts.js';
import { balanceNames, balancesAfter } from './balances.js';
import { type Close, listCloses, rulesToday } from './closes.js';
import { appliedDealNames } from './deals.js';
import { type Draft, draftClose } from './draft.js';
import { type Finding, findingsInWords } from './findings.js';
import { digestOfLines, lineNames } from './lines.js';
import type { Month } from './months.js';
import { writeNames } from './names.js';
import { obstaclesTo } from './readiness.js';
import { reviewOf, tooMuchHeld } from './review/review.js';
import { sealOf } from './seal.js';

export interface CloseRequest {
  month: Month;
  settings: RoyaltySettings;
  timezone: string;
  /** If a person is there to ask: the `id` of the findings that they have agreed to, or ''. */
  agreed?: string | undefined;
}

/** Findings that a person has yet to see. */
export interface Question {
  id: string;
  findings: string[];
}

export function refusal(month: Month, obstacles: readonly string[]): PermanentError {
  return new PermanentError(`${month} can't be closed. ${obstacles.join(' ')}`);
}

/**
 * Writes all of a close in the store's transaction, which must be a snapshot. Writes nothing if the month is closed
 * already, or if there is a question to ask.
 */
export async function closeMonth(store: Store, request: CloseRequest): Promise<Question | undefined> {
  const { month, settings, timezone, agreed } = request;
  const closes = await listCloses(store.tx);
  if (closes.some((close) => close.month === month)) return undefined;
  const obstacles = await obstaclesTo(store, month, timezone);
  if (obstacles.length > 0) throw refusal(month, obstacles);

  const draft = await draftClose(store, month, settings);
  const excess = await tooMuchHeld(store, draft);
  if (excess.length > 0) throw refusal(month, excess);
  // With no one to ask, the review can run while Postgres takes the lines.
  const reviewed = agreed === undefined ? undefined : await reviewOf(store, draft);
  if (reviewed?.length) {
    const id = hash('sha256', JSON.stringify(reviewed));
    if (id !== agreed) return { id, findings: findingsInWords(month, reviewed) };
  }
  await writeClose(store, draft, closes.at(-1), reviewed);
  return undefined;
}

async function writeClose(store: Store, draft: Draft, last: Close | undefined, reviewed?: Finding[]): Promise<void> {
  const { tx, duck } = store;
  const { month, settings, lines, workings, batches } = draft;
  await tx.run(sql`select set_config('spinmill.closing', ${month}, true)`);
  const [count, [findings, digest]] = await Promise.all([
    intoPostgres(tx, duck, {
      table: sql`royalty_lines`,
      columns: [...lineNames, 'weight', 'share'],
      rows: sql`from ${lines} order by for_month, payee_id`,
    }),
    // Their turns come after the sort, so they run while Postgres takes the lines.
    setImmediate().then(() =>
      Promise.all([
        reviewed ?? reviewOf(store, draft),
        digestOfLines(duck, lines),
        writeNames(store, draft),
        intoPostgres(tx, duck, {
          table: sql`royalty_deals`,
          columns: ['month', 'for_month', ...appliedDealNames],
          rows: sql`select ${month} as month, * from ${draft.deals}`,
        }),
        intoPostgres(tx, duck, {
          table: sql`royalty_balances`,
          columns: balanceNames,
          rows: sql`from ${balancesAfter(store, draft)}`,
        }),
      ]),
    ),
  ]);
  // Until a vacuum did this, finding one payee's lines would read the whole month's.
  await tx.run(sql`select brin_summarize_new_values('royalty_lines_month_for_month_payee_id_idx')`);
  const warnings = [...findingsInWords(month, findings), ...draft.warnings].map(storable);
  const pools = workings.flatMap(({ for_month, pools }) => pools.map((pool) => ({ month, for_month, ...pool })));
  await tx.run(
    sql`insert into royalty_pools select * from jsonb_populate_recordset(null::royalty_pools, ${json(pools)})`,
  );
  await tx.run(sql`
    insert into royalty_workings
    select * from jsonb_populate_recordset(null::royalty_workings, ${json(workings.map(({ for_month, basis, causes }) => ({ month, for_month, basis, causes })))})`);
  await draft.year.save();
  await noteAccounts(tx, month);

  const { format } = rulesToday(settings);
  const close = { month, settings, format, batches, warnings, lines: count, digest, closed_at: new Date() };
  await tx.run(sql`
    insert into royalty_closes values (
      ${month}, ${json(settings)}, ${batches}, ${warnings}, ${count}, ${digest}, ${await sealOf(tx, close, last?.seal)},
      ${close.closed_at}, ${format}, ${last?.month ?? ''})`);
}
