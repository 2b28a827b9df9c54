import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { inPagesOf } from '../storage/duckdb/pages.js';
import { columnList, sql } from '../storage/sql.js';
import { balancesAfter } from './balances.js';
import type { CloseRequest } from './close.js';
import { listCloses } from './closes.js';
import { draftClose } from './draft.js';
import type { Finding } from './findings.js';
import { type Line, lineNames, lineOrder, ofPayee } from './lines.js';
import { obstaclesTo } from './readiness.js';
import { reviewOf, tooMuchHeld } from './review/review.js';
import { type MonthTotal, totalsOf } from './statement.js';

export interface Preview {
  /** In pages, to be read while the store is open. */
  lines(payee?: string): AsyncIterable<Line[]>;
  totals: MonthTotal[];
  findings: Finding[];
  warnings: string[];
}

/** What a close would write and find now, even if it would refuse. */
export async function previewClose(store: Store, { month, settings, timezone }: CloseRequest): Promise<Preview> {
  const last = (await listCloses(store.tx)).at(-1);
  if (last && month <= last.month)
    throw new UsageError(
      `The books are closed up to ${last.month}. See a closed month with: spinmill royalties statement`,
    );
  const draft = await draftClose(store, month, settings);
  const obstacles = [...(await obstaclesTo(store, month, timezone)), ...(await tooMuchHeld(store, draft))];
  return {
    lines: (payee) =>
      inPagesOf(
        store.duck,
        sql`select ${columnList(lineNames)} from ${draft.lines} where ${ofPayee(payee)} order by ${lineOrder}`,
      ),
    totals: await totalsOf(store.duck, balancesAfter(store, draft)),
    findings: await reviewOf(store, draft),
    warnings: [...obstacles.map((text) => `A close would refuse. ${text}`), ...draft.warnings],
  };
}
