import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { columnList, sql } from '../storage/sql.js';
import type { CloseRequest } from './close.js';
import { listCloses } from './closes.js';
import { draftClose } from './draft.js';
import { type Line, lineNames, lineOrder, linesInAPage, ofPayee } from './lines.js';
import { readinessOf } from './readiness.js';

export interface Preview {
  /** In pages, to be read while the store is open. */
  lines: AsyncIterable<Line[]>;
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
  const numbered = await store.duck.table(sql`
    select ${columnList(lineNames)}, (row_number() over (order by ${lineOrder}) - 1) as place from ${draft.lines} where ${ofPayee(payee)}`);
  async function* pages(): AsyncIterable<Line[]> {
    for (let first = 0; ; first += linesInAPage) {
      const page = await store.duck.rows<Line>(sql`
        select * exclude (place) from ${numbered} where place >= ${first} and place < ${first + linesInAPage} order by place`);
      if (page.length === 0) return;
      yield page;
    }
  }
  return {
    lines: pages(),
    warnings: [...obstacles.map((text) => `A close would refuse. ${text}`), ...warnings, ...draft.warnings],
  };
}
