import type { Overrides } from '../settings/load-settings.js';
import type { BatchSettings } from '../settings/settings.js';
import { json, one, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { RejectFilter } from './reject-filter.js';

export type BatchRequest = { overrides?: Overrides } & (
  | { kind: 'scheduled' }
  | { kind: 'run'; dir?: string }
  | { kind: 'replay'; filter: RejectFilter }
  | { kind: 'reprocess'; from: string; to: string }
  | { kind: 'undo'; target: number }
);

export type BatchStatus = 'queued' | 'running' | 'completed' | 'held' | 'failed' | 'undone';

export interface Batch {
  id: number;
  request: BatchRequest;
  settings: BatchSettings;
  status: BatchStatus;
  workflowId: string;
  homeQueue: string;
  /** Once, and once more for each `retry` or `release`. */
  starts: number;
  released: boolean;
  publishedAt: Date | null;
}

/** Every batch activity takes one, which is how the log of attempts knows the batch. */
export interface BatchRef {
  batch: number;
}

/** Fact records only. */
export interface Counts {
  read: number;
  accepted: number;
  rejected: number;
  duplicates: number;
  ignored: number;
}

export const batchColumns = sql`
  id, request, settings, status, workflow_id as "workflowId", home_queue as "homeQueue", starts, released,
  published_at as "publishedAt"`;

export async function findBatch(db: Queryable, id: number): Promise<Batch | undefined> {
  return (await db.rows<Batch>(sql`select ${batchColumns} from batches where id = ${id}`))[0];
}

/** Without a workflow id, the batch gets one that holds its number. */
export async function createBatch(
  db: Queryable,
  batch: Pick<Batch, 'request' | 'settings' | 'homeQueue'> & { workflowId?: string },
): Promise<Batch> {
  const { request, settings, homeQueue, workflowId } = batch;
  return one(
    db,
    sql`
      insert into batches (id, kind, request, settings, home_queue, workflow_id) overriding system value
      select
        number, ${request.kind}, ${json(request)}, ${json(settings)}, ${homeQueue},
        coalesce(${workflowId ?? null}, format('spinmill-%s-batch-%s', (select id from installation), number))
      from nextval('batches_id_seq') as number
      returning ${batchColumns}`,
  );
}

export function isCorrection({ request }: Batch): boolean {
  return request.kind === 'replay' || request.kind === 'reprocess';
}

export async function addWarnings(db: Queryable, batch: number, warnings: readonly string[]): Promise<void> {
  if (warnings.length === 0) return;
  await db.run(sql`
    update batches
    set warnings = warnings || array(select jsonb_array_elements_text(${json(warnings)} - warnings))
    where id = ${batch}`);
}

export const summedCounts = sql`
  coalesce(sum(read), 0)::bigint as read, coalesce(sum(accepted), 0)::bigint as accepted,
  coalesce(sum(rejected), 0)::bigint as rejected, coalesce(sum(duplicates), 0)::bigint as duplicates,
  coalesce(sum(ignored), 0)::bigint as ignored`;

export function countsOf(db: Queryable, batch: number): Promise<Counts> {
  return one(
    db,
    sql`
      select ${summedCounts} from file_counts join files on files.id = file_id
      where file_counts.batch_id = ${batch} and not is_lookup`,
  );
}
