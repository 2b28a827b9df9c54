import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { columnList, sql } from '../storage/sql.js';
import { balancesAfter } from './balances.js';
import type { CloseRequest } from './close.js';
import { listCloses } from './closes.js';
import { type Draft, draftClose } from './draft.js';
import type { Finding } from './findings.js';
import { type Line, lineNames, lineOrder, linesInAPage, ofPayee } from './lines.js';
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
    lines: (payee) => pagesOf(store, draft, payee),
    totals: await totalsOf(store.duck, balancesAfter(store, draft)),
    findings: await reviewOf(store, draft),
    warnings: [...obstacles.map((text) => `A close would refuse. ${text}`), ...draft.warnings],
  };
}

async function* pagesOf(store: Store, draft: Draft, payee: string | undefined): AsyncIterable<Line[]> {
  const numbered = await store.duck.table(sql`
    select ${columnList(lineNames)}, (row_number() over (order by ${lineOrder}) - 1) as place from ${draft.lines} where ${ofPayee(payee)}`);
  for (let first = 0; ; first += linesInAPage) {
    const page = await store.duck.rows<Line>(sql`
      select * exclude (place) from ${numbered} where place >= ${first} and place < ${first + linesInAPage} order by place`);
    if (page.length === 0) return;
    yield page;
  }
}
