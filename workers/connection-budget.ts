import { type Database, lockUntilCommit, one, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { isKnownDead } from './process-stamp.js';

/** Left for commands, the dashboard and whoever else uses the server. */
const spareShare = 0.2;

/** One for each thread, a pool for the other activities, and two for the command's own use. */
export function connectionsFor(threads: number): { pool: number; total: number } {
  const pool = threads + 1;
  return { pool, total: threads + pool + 2 };
}

/** Registers a worker with as many threads, up to `wanted`, as the connections that no other worker has claimed allow. */
export function claimThreads(db: Database, identity: string, wanted: number): Promise<number> {
  return db.transaction(async (tx) => {
    await lockUntilCommit(tx, 'workers');
    const known = await tx.rows<{ identity: string }>(sql`select identity from workers`);
    const dead = known.map((worker) => worker.identity).filter(isDeadWorker);
    await tx.run(sql`delete from workers where identity = any (${dead}) or seen_at < now() - interval '1 minute'`);
    const { limit, claimed } = await one<{ limit: number; claimed: number }>(
      tx,
      sql`
        select
          least(
            current_setting('max_connections')::integer - current_setting('superuser_reserved_connections')::integer,
            (select nullif(rolconnlimit, -1) from pg_roles where rolname = current_user),
            (select nullif(datconnlimit, -1) from pg_database where datname = current_database())
          ) as limit,
          (select coalesce(sum(connections), 0) from workers) as claimed`,
    );
    const free = Math.floor(limit * (1 - spareShare)) - claimed;
    let threads = wanted;
    while (threads > 0 && connectionsFor(threads).total > free) threads--;
    if (threads === 0) {
      throw new Error(
        `Postgres allows ${limit} connections and other workers hold ${claimed}, which leaves too few for one more worker.`,
      );
    }
    await tx.run(
      sql`insert into workers (identity, connections) values (${identity}, ${connectionsFor(threads).total})`,
    );
    return threads;
  });
}

export async function renewClaim(db: Database, identity: string, threads: number, homeQueue: string): Promise<void> {
  await db.run(sql`
    insert into workers (identity, connections, home_queue)
    values (${identity}, ${connectionsFor(threads).total}, ${homeQueue})
    on conflict (identity) do update set seen_at = now(), home_queue = excluded.home_queue`);
}

export async function dropClaim(db: Database, identity: string): Promise<void> {
  await db.run(sql`delete from workers where identity = ${identity}`);
}

/** The home queue of each live worker. It is null for one that has not said yet. */
export async function servedQueues(db: Queryable): Promise<(string | null)[]> {
  const workers = await db.rows<{ identity: string; queue: string | null }>(sql`
    select identity, home_queue as queue from workers where seen_at > now() - interval '1 minute'`);
  return workers.filter(({ identity }) => !isDeadWorker(identity)).map(({ queue }) => queue);
}

/** A worker's identity is `host/process stamp/number`. */
export function isDeadWorker(identity: string): boolean {
  return isKnownDead(identity.split('/').at(-2) ?? '');
}
