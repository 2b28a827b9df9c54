import { type Database, lockUntilCommit, type Transaction } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';

export interface Attempt {
  workflowId: string;
  number: number;
  signal?: AbortSignal | undefined;
}

/**
 * Runs a transaction that no other attempt at the same work overlaps. An attempt that timed out may still hold the
 * lock, hung or just slow, so its connection is ended instead of waited for.
 */
export function exclusively<Result>(
  db: Database,
  name: string,
  attempt: Attempt,
  work: (tx: Transaction) => Promise<Result>,
  { snapshot = false } = {},
): Promise<Result> {
  const label = `spinmill ${name} #`;
  return db.transaction(
    async (tx) => {
      // Activities already run side by side, so Postgres's own parallelism would only add its overhead.
      await tx.run(sql`
        select set_config('application_name', ${label + attempt.number}, true), set_config('max_parallel_workers_per_gather', '0', true)`);
      if (attempt.number > 1) {
        const earlier = Array.from({ length: attempt.number - 1 }, (_, index) => label + (index + 1));
        await endConnections(tx, sql`application_name = any (${earlier})`);
      }
      await lockUntilCommit(tx, name);
      return work(tx);
    },
    { signal: attempt.signal, snapshot },
  );
}

export async function endConnections(tx: Transaction, which: Sql): Promise<void> {
  await tx.run(sql`
    select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and usename = current_user and pid <> pg_backend_pid() and ${which}`);
}
