import { workflowTaskTimeout } from '../activities/control/start-workflow.js';
import type { Site } from '../ledger/site.js';
import { readStore } from '../ledger/store.js';
import { type CloseRequest, refusal } from '../royalties/close.js';
import { type Close, closeOf, listCloses } from '../royalties/closes.js';
import { type Month, readMonth } from '../royalties/months.js';
import { readinessOf } from '../royalties/readiness.js';
import { type MonthTotal, monthTotals } from '../royalties/statement.js';
import type { CloseInput } from '../workflows/royalties.js';
import { followWorkflow, type OnStage } from './follow-workflow.js';
import type { Session } from './session.js';

export interface Closed extends Close {
  /** An earlier command had closed it. */
  already_closed: boolean;
  totals: MonthTotal[];
}

export function closeRequest({ settings }: Site, month: Month): CloseRequest {
  return { month: readMonth(month), settings: settings.royalty, timezone: settings.timezone };
}

/** `warn` gets each warning once, and those about the input before anything is written. */
export async function closeRoyalties(
  session: Session,
  month: Month,
  { warn, onStage }: { warn?: (text: string) => void; onStage?: OnStage } = {},
): Promise<Closed> {
  const request = closeRequest(session, month);
  const readiness = await readStore(session, async (store) =>
    (await listCloses(store.tx)).some((close) => close.month === month)
      ? undefined
      : readinessOf(store, month, request.timezone),
  );
  if (readiness) {
    for (const text of readiness.warnings) warn?.(text);
    if (readiness.obstacles.length > 0) throw refusal(month, readiness.obstacles);
    await followWorkflow(session, await startClose(session, request), onStage);
  }
  const close = await closeOf(session.db, month);
  if (readiness) for (const text of close.warnings.filter((own) => !readiness.warnings.includes(own))) warn?.(text);
  return { ...close, already_closed: !readiness, totals: await monthTotals(session.db, month) };
}

/** A month has one workflow id, so a second command waits for the close that is under way, or takes it up again. */
async function startClose(session: Session, request: CloseRequest): Promise<string> {
  const [{ client, sharedQueue, homeQueue }] = await Promise.all([session.temporal(), session.ensureWorker()]);
  const workflowId = `${sharedQueue}-close-${request.month}`;
  const input: CloseInput = { request, homeQueue, attempts: session.settings.retries.attempts };
  await client.workflow.start('closeRoyaltyMonth', {
    ...{ workflowId, taskQueue: sharedQueue, args: [input], workflowTaskTimeout },
    workflowIdConflictPolicy: 'USE_EXISTING',
  });
  return workflowId;
}
