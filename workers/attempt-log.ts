import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Database, json } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

/** A row of the table `attempts`. */
export interface AttemptRecord {
  run_id: string;
  activity_id: string;
  attempt: number;
  workflow_id: string;
  batch_id: number | null;
  stage: string;
  activity: string;
  worker: string | null;
  started_at: Date;
  ended_at?: Date;
  error?: string;
}

const lostAttempt = 'No outcome was reported: the worker died, or the attempt timed out.';

/** Saves an attempt as it starts or ends. While Postgres is away, a failure waits in a file in the home. */
export async function recordAttempt(db: Database, home: string, record: AttemptRecord): Promise<void> {
  try {
    await save(db, record);
  } catch {
    try {
      mkdirSync(spoolFolder(home), { recursive: true });
      if (record.ended_at)
        appendFileSync(join(spoolFolder(home), `${crypto.randomUUID()}.json`), JSON.stringify(record));
    } catch {
      // With the disk gone too, the next attempt still notes that this one was lost.
    }
  }
}

export async function saveSpooledAttempts(db: Database, home: string): Promise<void> {
  const folder = spoolFolder(home);
  mkdirSync(folder, { recursive: true });
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    let record: AttemptRecord;
    try {
      record = JSON.parse(readFileSync(path, 'utf8'));
    } catch {
      continue;
    }
    await save(db, record);
    rmSync(path, { force: true });
  }
}

function spoolFolder(home: string): string {
  return join(home, 'logs', 'unsaved-attempts');
}

function save(db: Database, record: AttemptRecord): Promise<void> {
  const row = sql`jsonb_populate_record(null::attempts, ${json(record)})`;
  return db.transaction(async (tx) => {
    // Only a failure is worth waiting for the disk.
    if (!record.error && record.attempt === 1) await tx.run(sql`set local synchronous_commit = off`);
    // An attempt that was given up on stays a failure, even if it turns out to have finished.
    await tx.run(sql`
      insert into attempts select * from ${row}
      on conflict (run_id, activity_id, attempt) do update
      set ended_at = excluded.ended_at, worker = excluded.worker, error = coalesce(excluded.error, attempts.error)`);
    if (record.attempt === 1) return;
    await tx.run(sql`
      insert into attempts
      select run_id, activity_id, earlier, workflow_id, batch_id, stage, activity, null, started_at, started_at, ${lostAttempt}
      from ${row}, generate_series(1, attempt - 1) as earlier
      on conflict (run_id, activity_id, attempt) do update set ended_at = excluded.ended_at, error = excluded.error
      where attempts.error is null`);
  });
}
