import type { ErasureResult } from '../../ledger/erasure/result.js';
import { UsageError } from '../../settings/usage-error.js';
import { one, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { BatchDetails } from '../history.js';
import { runBatch } from '../run-batch.js';
import { applyErasureSchedule } from '../schedules.js';
import type { Session } from '../session.js';
import type { OnProgress } from '../wait-for-batch.js';

export interface Erasure {
  erasure: number;
  status: 'queued' | 'running' | 'completed' | 'failed';
  listeners: number;
  requested_at: Date;
  finished_at: Date | null;
  batch: number | null;
  error: string | null;
  warnings: string[];
  /** Null until every store has been searched. */
  result: ErasureResult | null;
}

/** Newest first. */
export function listErasures(db: Queryable, only?: number): Promise<Erasure[]> {
  return db.rows(sql`
    select
      erasures.id as erasure,
      case when erasures.finished_at is not null then 'completed' when status in ('running', 'failed') then status else 'queued' end as status,
      listeners, requested_at, erasures.finished_at, batch_id as batch, case when erasures.finished_at is null then error end as error,
      coalesce(warnings, '{}') as warnings, result
    from erasures left join batches on batches.id = batch_id
    where ${only === undefined ? sql`true` : sql`erasures.id = ${only}`}
    order by erasures.id desc`);
}

/** The ids as records have them. A message never quotes one. */
export function checkedIds(given: readonly string[]): string[] {
  const ids = given.map((id) => id.trim());
  const bad = ids.findIndex((id) => id === '' || /[\p{Cc}\p{Surrogate}\uFFFD]/u.test(id));
  if (bad >= 0) throw new UsageError(`Id number ${bad + 1} is blank, or has a control or broken character.`);
  if (ids.length === 0) throw new UsageError('Give the id of a listener, or a file of ids with --file.');
  return [...new Set(ids)];
}

/** Leaves the request for the next sweep. */
export async function eraseLater(session: Session, ids: readonly string[]): Promise<Erasure> {
  await session.temporal();
  const erasure = await request(session.db, checkedIds(ids));
  await applyErasureSchedule(session);
  return (await listErasures(session.db, erasure))[0] as Erasure;
}

/** Erases them now, and with them all who were left for later. */
export async function eraseNow(
  session: Session,
  ids: readonly string[],
  onProgress?: OnProgress,
): Promise<Erasure & Pick<BatchDetails, 'seconds'>> {
  const checked = checkedIds(ids);
  await Promise.all([session.temporal(), session.ensureWorker()]);
  const erasure = await request(session.db, checked);
  const { batch, status, error, seconds } = await runBatch(session, { kind: 'erase' }, onProgress);
  const outcome = (await listErasures(session.db, erasure))[0] as Erasure;
  // It may have failed before it took the request on.
  const failed = status === 'failed' && outcome.status !== 'completed' && { status, batch, error };
  return { ...outcome, ...failed, seconds };
}

async function request(db: Queryable, ids: readonly string[]): Promise<number> {
  const { id } = await one<{ id: number }>(
    db,
    sql`
      with request as (insert into erasures (listeners) values (${ids.length}) returning id),
      named as (insert into erasing (erasure_id, kind, subject) select id, 'listener', unnest(${ids}::text[]) from request)
      table request`,
  );
  return id;
}
