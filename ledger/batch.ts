import type { Overrides } from '../settings/load-settings.js';
import { type BatchSettings, batchSettingsOf, defaultSettings } from '../settings/settings.js';
import { json, one, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type Paths, pathsIn, pathsWithin } from './paths.js';
import type { RejectFilter } from './reject-filter.js';

/** Marks a run of `spinmill import`. Its listener describes the files, so it holds whenever they are read again. */
export interface Import {
  user?: string | undefined;
}

export type BatchRequest = { overrides?: Overrides } & (
  | { kind: 'scheduled' }
  | { kind: 'run'; dir?: string /** The files of `dir` that earlier batches took. */; skip?: number; imported?: Import }
  | { kind: 'replay'; filter: RejectFilter }
  | { kind: 'reprocess'; from: string; to: string }
  | { kind: 'restate'; from: string; to: string }
  | { kind: 'undo'; target: number; lookups?: boolean }
  | { kind: 'erase' }
  | { kind: 'rebuild'; outputs: Derived[] }
);

export const derived = ['lake', 'exports', 'star', 'reports'] as const;
export type Derived = (typeof derived)[number];

export type BatchStatus = 'queued' | 'running' | 'completed' | 'held' | 'failed' | 'undone';

export interface Batch {
  id: number;
  request: BatchRequest;
  settings: BatchSettings;
  places: Paths;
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
  id, request, settings, places, status, workflow_id as "workflowId", home_queue as "homeQueue", starts, released,
  published_at as "publishedAt"`;

export async function findBatch(db: Queryable, id: number): Promise<Batch | undefined> {
  return (await db.rows<Batch>(sql`select ${batchColumns} from batches where id = ${id}`))[0];
}

/** The batch with its folders where they are in this home, and with the settings that its release did not have. */
export function atHome(batch: Batch, home: string): Batch {
  const { dir, ...folders } = pathsIn(home, batch.places);
  return {
    ...batch,
    request: dir === undefined ? batch.request : ({ ...batch.request, dir } as BatchRequest),
    settings: { ...batchSettingsOf(defaultSettings), ...batch.settings, ...folders },
  };
}

export function batchPaths(home: string, { request, settings }: Pick<Batch, 'request' | 'settings'>): Paths {
  const { inbox, archive, lake, exports } = settings;
  return pathsWithin(home, { inbox, archive, lake, exports, dir: request.kind === 'run' ? request.dir : undefined });
}

/** Without a workflow id, the batch gets one that holds its number. */
export async function createBatch(
  { db, home }: { db: Queryable; home: string },
  batch: Pick<Batch, 'request' | 'settings' | 'homeQueue'> & { workflowId?: string },
): Promise<Batch> {
  const { request, settings, homeQueue, workflowId } = batch;
  return one(
    db,
    sql`
      insert into batches (id, kind, request, settings, places, home_queue, workflow_id) overriding system value
      select
        number, ${request.kind}, ${json(request)}, ${json(settings)}, ${json(batchPaths(home, batch))}, ${homeQueue},
        coalesce(${workflowId ?? null}, format('spinmill-%s-batch-%s', (select id from installation), number))
      from nextval('batches_id_seq') as number
      returning ${batchColumns}`,
  );
}

/** It takes files of its own, where any other works on what is stored. */
export function bringsFiles({ request }: Pick<Batch, 'request'>): boolean {
  return request.kind === 'run' || request.kind === 'scheduled';
}

/** Every batch keeps all that is derived up to date, but a rebuild sees only to what it was asked for. */
export function isRefreshed({ request }: Batch, output: Derived): boolean {
  return request.kind !== 'rebuild' || request.outputs.includes(output);
}

/** Why a batch can't be undone, if it can't. */
export function undoObstacle({ id, status, request, publishedAt }: Batch, lookups = false): string | undefined {
  if (status === 'undone') return lookups && bringsFiles({ request }) ? undefined : `Batch ${id} is already undone.`;
  if (request.kind === 'erase') return `Batch ${id} is an erasure, which can't be undone.`;
  if (status === 'queued' || status === 'running') return `Batch ${id} is still ${status}; undo it once it has ended.`;
  if (!publishedAt || bringsFiles({ request }) || request.kind === 'replay') return undefined;
  if (request.kind === 'undo') return `Batch ${id} is itself an undo; send the files again instead.`;
  const remedy = request.kind === 'reprocess' ? '; reprocess those days again with the earlier settings instead' : '';
  return `Batch ${id} is a ${request.kind} and owns no records${remedy}.`;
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
