import { workflowTaskTimeout } from '../activities/control/start-workflow.js';
import type { Resources } from '../ledger/resources.js';
import { readStore } from '../ledger/store.js';
import { type CloseRequest, type Question, refusal } from '../royalties/close.js';
import { type Close, closeOf, listCloses } from '../royalties/closes.js';
import { type Month, readMonth } from '../royalties/months.js';
import { obstaclesTo } from '../royalties/readiness.js';
import { type MonthTotal, monthTotals } from '../royalties/statement.js';
import type { CloseInput } from '../workflows/royalties.js';
import { followWorkflow, type OnStage } from './follow-workflow.js';
import type { Session } from './session.js';

export interface Closed extends Close {
  /** An earlier command had closed it. */
  already_closed: boolean;
  totals: MonthTotal[];
}

export function closeRequest({ settings }: Resources, month: Month): CloseRequest {
  return { month: readMonth(month), settings: settings.royalty, timezone: settings.timezone };
}

export interface CloseOptions {
  /** Gets each finding and warning once. */
  warn?: (text: string) => void;
  /** Asked after the findings, if there are any, and before anything is written. */
  confirm?: (() => Promise<boolean>) | undefined;
  /** Shows the progress of the wait that it is given. */
  showing?: <Result>(wait: (onStage?: OnStage) => Promise<Result>) => Promise<Result>;
}

export async function closeRoyalties(
  session: Session,
  month: Month,
  { warn, confirm, showing = (wait) => wait() }: CloseOptions = {},
): Promise<Closed> {
  const request = closeRequest(session, month);
  const isClosed = async (): Promise<boolean> => (await listCloses(session.db)).some((close) => close.month === month);
  const already_closed = await isClosed();
  const obstacles = already_closed
    ? []
    : await readStore(session, (store) => obstaclesTo(store, month, request.timezone));
  if (obstacles.length > 0) throw refusal(month, obstacles);

  // A batch may change the findings while a person reads them. Then they are asked again.
  let asked: Question = { id: '', findings: [] };
  while (!(await isClosed())) {
    const workflowId = await startClose(session, { ...request, agreed: confirm && asked.id });
    const question = await showing((onStage) => followWorkflow<Question | undefined>(session, workflowId, onStage));
    if (!question || !confirm) continue;
    for (const text of question.findings) warn?.(text);
    if (!(await confirm())) throw new Error(`${month} stays open. Nothing was written.`);
    asked = question;
  }
  const close = await closeOf(session.db, month);
  if (!already_closed) for (const text of close.warnings.filter((own) => !asked.findings.includes(own))) warn?.(text);
  return { ...close, already_closed, totals: await monthTotals(session.db, month) };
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
