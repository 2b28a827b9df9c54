import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { columnList, sql } from '../storage/sql.js';
import type { CloseRequest } from './close.js';
import { listCloses } from './closes.js';
import { draftClose } from './draft.js';
import { type Line, lineNames, lineOrder } from './lines.js';
import { readinessOf } from './readiness.js';

export interface Preview {
  lines: Line[];
  warnings: string[];
}

/** The lines that a close would write now, even if it would refuse. */
export async function previewClose(
  store: Store,
  { month, settings, timezone }: CloseRequest,
  payee?: string,
): Promise<Preview> {
  const last = (await listCloses(store.tx)).at(-1);
  if (last && month <= last.month)
    throw new UsageError(
      `The books are closed up to ${last.month}. See a closed month with: spinmill royalties statement`,
    );
  const { obstacles, warnings } = await readinessOf(store, month, timezone);
  const draft = await draftClose(store, month, settings);
  const lines = await store.duck.rows<Line>(sql`
    select ${columnList(lineNames)} from ${draft.lines} where ${payee === undefined ? sql`true` : sql`payee_id = ${payee}`}
    order by ${lineOrder}`);
  return {
    lines,
    warnings: [...obstacles.map((text) => `A close would refuse. ${text}`), ...warnings, ...draft.warnings],
  };
}
