import { currentAttempt } from '../../ledger/attempt.js';
import { exclusively } from '../../ledger/exclusive.js';
import type { DayRange } from '../../ledger/pending.js';
import { type Store, withStore } from '../../ledger/store.js';
import { type Database, json, one, storable, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

export interface AudienceSettings extends DayRange {
  clusters: number | 'auto';
  rank: number;
  iterations: number;
  seed: number;
  classic: boolean;
  /** Of a cluster, target only the members who have played the artist. */
  playedOnly?: boolean;
}

export interface RunRef {
  run: number;
}

export async function startAudienceRun({ db }: Services, settings: AudienceSettings): Promise<RunRef> {
  return one(
    db,
    sql`
      insert into audience_runs (workflow_id, settings) values (${currentAttempt().workflowId}, ${json(settings)})
      on conflict (workflow_id) do update set settings = excluded.settings
      returning id as run`,
  );
}

export async function endAudienceRun({ db }: Services, { run, error }: RunRef & { error?: string }): Promise<void> {
  await db.transaction((tx) => closeRun(tx, run, error));
}

export async function closeRun(tx: Transaction, run: number, error: string | undefined): Promise<void> {
  await tx.run(sql`
    update audience_runs
    set status = ${error ? 'failed' : 'completed'}, error = ${error ? storable(error) : null}, finished_at = now()
    where id = ${run} and status = 'running'`);
  for (const table of [sql`audience_songs`, sql`audience_listens`, sql`audience_vectors`]) {
    await tx.run(sql`delete from ${table} where run_id = ${run}`);
  }
}

/** A stage commits its work together with the note that it is done, so a killed worker costs only that stage. */
export function stageOnce(
  db: Database,
  { run }: RunRef,
  stage: string,
  work: (tx: Transaction, settings: AudienceSettings) => Promise<void>,
): Promise<void> {
  return exclusively(db, `audiences ${run}`, currentAttempt(), async (tx) => {
    const { settings, done } = await one<{ settings: AudienceSettings; done: boolean }>(
      tx,
      sql`select settings, ${stage} = any (stages_done) or status <> 'running' as done from audience_runs where id = ${run}`,
    );
    if (done) return;
    await work(tx, settings);
    await tx.run(sql`update audience_runs set stages_done = stages_done || ${stage}::text where id = ${run}`);
  });
}

export function stageWithStore(
  services: Services,
  ref: RunRef,
  stage: string,
  work: (store: Store, settings: AudienceSettings) => Promise<void>,
): Promise<void> {
  const { signal } = currentAttempt();
  return stageOnce(services.db, ref, stage, (tx, settings) =>
    withStore(services, tx, { signal }, (store) => work(store, settings)),
  );
}
