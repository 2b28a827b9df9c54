import { type AudienceSettings, closeRun } from '../activities/audiences/run.js';
import { describeWorkflow } from '../activities/control/reconcile.js';
import type { CountTrial } from '../audiences/index.js';
import { ctrColumns } from '../reports/notification-ctr.js';
import type { Columns, Row } from '../reports/report.js';
import type { Settings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { json, type Queryable } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';
import type { AudiencesInput, AudiencesResult } from '../workflows/audiences.js';
import { followWorkflow, type OnStage, startWorkflow } from './follow-workflow.js';
import type { Session } from './session.js';

export interface AudienceRun {
  run: number;
  settings: AudienceSettings;
  finished: Date;
  users: number;
  /** In percent, over all notifications. */
  pooled_ctr: number;
  trials: CountTrial[];
  /** Largest first. */
  clusters: { cluster: number; users: number; artist_id: string | null; top_artists: string[] }[];
  notifications: Row[];
}

/** Runs of 0.1.0 have no `wcss`. */
export const trialColumns: Columns = { clusters: 'count', silhouette: 'number', wcss: 'decimal' };

/** For people: in the order of their counts, in which the sum of squares shows its bend. */
export function trialRows({ trials }: AudienceRun): CountTrial[] {
  return trials
    .toSorted((a, b) => a.clusters - b.clusters)
    .map((trial) => ({ ...trial, silhouette: Number(trial.silhouette.toFixed(3)) }));
}

export function configuredAudiences({ audiences: { schedule, ...settings } }: Settings): AudienceSettings {
  return { ...settings, classic: false };
}

export async function buildAudiences(
  session: Session,
  request: { settings: AudienceSettings; out?: string | undefined },
  onStage?: OnStage,
): Promise<AudienceRun & AudiencesResult> {
  const input: AudiencesInput = {
    ...request,
    homeQueue: session.queues.homeQueue,
    attempts: session.settings.retries.attempts,
  };
  const workflowId =
    (await interruptedRun(session, input)) ?? (await startWorkflow(session, 'buildAudiences', 'audiences', input));
  const result = await followWorkflow<AudiencesResult>(session, workflowId, onStage);
  return { ...((await audienceRun(session.db, result.run)) as AudienceRun), ...result };
}

/** An unfinished run of this very request on the same data, to wait for instead of starting over. */
async function interruptedRun(session: Session, input: AudiencesInput): Promise<string | undefined> {
  const { client } = await session.temporal();
  const runs = await session.db.rows<{ id: number; workflow_id: string; same: boolean }>(sql`
    select
      id, workflow_id,
      settings = ${json(input.settings)} and not exists (select from batches where published_at > runs.started_at) as same
    from audience_runs runs where status = 'running'`);
  for (const { id, workflow_id, same } of runs) {
    const workflow = await describeWorkflow(client, workflow_id);
    if (workflow?.status.name !== 'RUNNING') {
      await session.db.transaction((tx) => closeRun(tx, id, 'Its workflow was ended from outside, or lost.'));
    } else if (same && workflow.memo?.out === (input.out ?? '')) return workflow_id;
  }
  return undefined;
}

/** A completed run, by default the latest. */
export async function audienceRun(db: Queryable, id?: number): Promise<AudienceRun | undefined> {
  const [run] = await db.rows<AudienceRun>(sql`
    select id as run, settings, finished_at as finished, trials from audience_runs
    where id = coalesce(${id ?? null}, (table latest_audience_run))`);
  if (!run) return undefined;
  const clusters = await db.rows<AudienceRun['clusters'][number]>(sql`
    select cluster, users, artist_id, top_artists from audience_clusters where run_id = ${run.run} order by users desc, cluster`);
  const notifications = await db.rows<Row>(sql`
    select ${columnList(Object.keys(ctrColumns))} from audience_ctr where run_id = ${run.run}
    order by targeted desc, clicked desc, notification_id`);
  const total = (name: string): number => notifications.reduce((sum, row) => sum + Number(row[name]), 0);
  const pooled_ctr = Number(((100 * total('clicked')) / Math.max(total('targeted'), 1)).toFixed(4));
  return { ...run, users: clusters.reduce((sum, { users }) => sum + users, 0), pooled_ctr, clusters, notifications };
}

/**
 * The members of the latest run's clusters that have one of the artists among their `top` most played. If that run was
 * built with `playedOnly`, only those who played it.
 */
export async function targetUsers(
  db: Queryable,
  artists: readonly string[],
  top: number,
  playedOnly = false,
): Promise<Row[]> {
  const [run] = await db.rows<{ settings: AudienceSettings }>(
    sql`select settings from audience_runs where id = (table latest_audience_run)`,
  );
  if (!run) throw new Error('There are no audiences yet. Build them with: spinmill audiences');
  if (playedOnly && !run.settings.playedOnly) {
    throw new UsageError(
      'The latest audiences were built without --played-only. First run: spinmill audiences --played-only',
    );
  }
  return db.rows(sql`
    with chosen as (
      select run_id, cluster, artist, place::integer
      from audience_clusters, unnest(top_artists[:${top}]) with ordinality as ranked (artist, place)
      where run_id = (table latest_audience_run) and artist = any (${artists})
    )
    select distinct on (user_id) user_id, artist as artist_id
    from chosen join audience_members using (run_id, cluster)
    where unplayed & (1 << (place - 1)) = 0
    order by user_id, place`);
}
