import type { Context } from 'hono';
import { findBatch } from '../ledger/batch.js';
import { type BatchDetails, batchDetails, type Failure, listBatches, listFailures } from '../operations/history.js';
import { type Overview, overviewOf } from '../operations/overview.js';
import { countRejects, listRejects, type Reject } from '../operations/rejects.js';
import { textOption, wholeNumber } from '../reports/options.js';
import { sql } from '../storage/sql.js';
import type { Backend } from './backend.js';
import { type BatchView, batchPage } from './pages/batch.js';
import { batchesPage } from './pages/batches.js';
import { overviewPage } from './pages/overview.js';
import { type RejectsView, rejectsPage } from './pages/rejects.js';
import { rowsInAPage } from './pages/table.js';
import { privateBatch, privateFailure, privateFile, privateReject } from './privacy.js';
import { type AddPage, parametersOf } from './requests.js';

const examplesPerReason = 3;

/** The overview, the batches and their rejects. */
export function operatorRoutes(page: AddPage, { session, db, read }: Backend): void {
  const unlessOff =
    <Item>(hide: (item: Item) => Item) =>
    (item: Item): Item =>
      session.settings.dashboard.listeners ? item : hide(item);
  const [shownReject, shownFailure] = [unlessOff<Reject>(privateReject), unlessOff<Failure>(privateFailure)];

  async function overview(): Promise<Overview> {
    const { batches, failures, refused, ...rest } = await overviewOf(session);
    return {
      ...{ ...rest, batches: batches.map(unlessOff(privateFailure)), failures: failures.map(shownFailure) },
      refused: refused.map(unlessOff(privateFile)),
    };
  }

  async function batchView(batch: number): Promise<BatchView | undefined> {
    const { uiUrl, target } = await session.servers.temporal();
    return read(async (tx) => {
      if (!(await findBatch(tx, batch))) return undefined;
      const details = unlessOff<BatchDetails>(privateBatch)(await batchDetails(tx, batch));
      const { request, workflow_id } = details;
      const rejects: BatchView['rejects'] = [];
      for (const { key, records } of await countRejects(tx, { batch }, 'reason')) {
        const reason = String(key);
        const examples = await listRejects(tx, { batch, reason }, examplesPerReason);
        rejects.push({ reason, records, examples: examples.map(shownReject) });
      }
      const path = `namespaces/${encodeURIComponent(target.namespace)}/workflows/${encodeURIComponent(workflow_id)}`;
      return {
        ...{ ...details, rejects, workflow_url: uiUrl ? `${uiUrl.replace(/\/$/, '')}/${path}` : null },
        failures: (await listFailures(tx, { batch, limit: 100 })).map(shownFailure),
        replayed: await tx.rows(sql`
          select replayed_by as batch, count(*) as records from rejects where batch_id = ${batch} and replayed_by is not null group by 1 order by 1`),
        changed: await tx.rows(sql`
          select target, min(month) as first_month, max(month) as last_month from batch_changes where batch_id = ${batch} group by 1 order by 1`),
        withdrawn: request.kind === 'undo' ? (await batchDetails(tx, request.target)).accepted : null,
      };
    });
  }

  async function rejectsView(context: Context): Promise<RejectsView> {
    const given = parametersOf(context, ['batch', 'reason', 'page']);
    const filter = {
      batch: given.batch === undefined ? undefined : wholeNumber('batch', given.batch),
      reason: textOption('reason', 'REASON', '').parse(given.reason),
    };
    const number = wholeNumber('page', given.page ?? '1', 1);
    const rows = await listRejects(db, filter, rowsInAPage + 1, (number - 1) * rowsInAPage);
    return {
      ...{ ...filter, page: number, more: rows.length > rowsInAPage },
      reasons: await countRejects(db, { batch: filter.batch }, 'reason'),
      rejects: rows.slice(0, rowsInAPage).map(shownReject),
    };
  }

  page('/', overview, (view) => overviewPage(view, session.settings));
  page(
    '/batches',
    async ({ req }) =>
      (await listBatches(db, wholeNumber('limit', req.query('limit') ?? '200') || null)).map(unlessOff(privateFailure)),
    batchesPage,
  );
  page('/batches/:id', ({ req }) => batchView(wholeNumber('id', req.param('id') ?? '')), batchPage);
  page('/rejects', rejectsView, rejectsPage);
}
