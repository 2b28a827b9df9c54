import { type BatchRequest, type BatchStatus, bringsFiles, type Counts, summedCounts } from '../ledger/batch.js';
import type { BatchSettings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

export interface BatchSummary extends Counts {
  batch: number;
  kind: BatchRequest['kind'];
  status: BatchStatus;
  started: Date;
  seconds: number | null;
  error: string | null;
}

export interface FileOutcome extends Counts {
  path: string;
  feed: string;
  status: 'loaded' | 'skipped' | 'refused';
  note: string | null;
  sha256: string | null;
  /** Its key in the archive. */
  archived: string | null;
}

export interface StageTime {
  stage: string;
  started: Date;
  seconds: number;
  failed_attempts: number;
}

export interface BatchDetails extends BatchSummary {
  workflow_id: string;
  /** Rows of lookups, which the other counts leave out. */
  lookup_rejects: number;
  warnings: string[];
  files: FileOutcome[];
  stages: StageTime[];
  request: BatchRequest;
  settings: BatchSettings;
}

export interface Failure {
  batch: number | null;
  stage: string;
  activity: string;
  attempt: number;
  error: string;
  time: Date;
  worker: string | null;
  workflow_id: string;
}

export const countColumns = {
  read: 'count',
  accepted: 'count',
  rejected: 'count',
  duplicates: 'count',
  ignored: 'count',
} as const;

function summaries(which: Sql, limit: number | null, more = sql``): Sql {
  return sql`
    select
      id as batch, kind, status, coalesce(read, 0) as read, coalesce(accepted, 0) as accepted, coalesce(rejected, 0) as rejected,
      coalesce(duplicates, 0) as duplicates, coalesce(ignored, 0) as ignored, coalesce(started_at, created_at) as started,
      round(extract(epoch from finished_at - started_at), 3)::float as seconds, error ${more}
    from (select * from batches where ${which} order by id desc limit ${limit}) batches
    left join (
      select file_counts.batch_id as id, ${summedCounts} from file_counts join files on files.id = file_id
      where not is_lookup and file_counts.batch_id = any (array(select id from batches where ${which} order by id desc limit ${limit}))
      group by 1
    ) counts using (id)
    order by id desc`;
}

/** Newest first. */
export function listBatches(db: Queryable, limit: number | null): Promise<BatchSummary[]> {
  return db.rows(summaries(sql`true`, limit));
}

export async function batchDetails(db: Queryable, id: number): Promise<BatchDetails> {
  const lookupRejects = sql`
    select coalesce(sum(rejected), 0)::bigint from file_counts join files on files.id = file_id
    where file_counts.batch_id = ${id} and is_lookup`;
  const [summary] = await db.rows<BatchDetails>(
    summaries(
      sql`id = ${id}`,
      1,
      sql`, workflow_id, warnings, request, settings, (${lookupRejects}) as lookup_rejects`,
    ),
  );
  if (!summary) throw new UsageError(`There is no batch ${id}.`);
  const files = await db.rows<FileOutcome>(sql`
    select path, feed, status, ${summedCounts}, note, sha256, case when not archive_expired then archive_key end as archived
    from files left join (select * from file_counts where batch_id = ${id}) counts on counts.file_id = files.id
    where files.id = any (array(select id from files where batch_id = ${id} union select file_id from file_counts where batch_id = ${id}))
    group by files.id
    order by files.id`);
  // Stages of the latest start only: a retry the next day did not take a day.
  const stages = await db.rows<StageTime>(sql`
    select
      stage, min(started_at) as started, count(error) as failed_attempts,
      round(extract(epoch from max(coalesce(ended_at, now())) - min(started_at)), 3)::float as seconds
    from attempts
    where batch_id = ${id} and workflow_id = ${summary.workflow_id} and stage not in ('queue', 'alert', 'workflow')
    group by stage order by stage = 'post-analyse', min(started_at)`);
  const ownFiles = bringsFiles(summary);
  const fileWarnings = files.filter((file) => ownFiles && file.note && file.status === 'loaded');
  const warnings = [...summary.warnings, ...fileWarnings.map(({ path, note }) => `${path}: ${note}`)];
  return { ...summary, warnings, files, stages };
}

/** Newest first. */
export function listFailures(
  db: Queryable,
  filter: { batch?: number | undefined; limit: number | null },
): Promise<Failure[]> {
  return db.rows(sql`
    select batch_id as batch, stage, activity, attempt, error, ended_at as time, worker, workflow_id
    from attempts
    where error is not null and ${filter.batch === undefined ? sql`true` : sql`batch_id = ${filter.batch}`}
    order by ended_at desc, attempt desc
    limit ${filter.limit}`);
}
