import type { Context } from '@temporalio/activity';
import { readableSeconds } from '../formats/output/readable.js';
import type { Database } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { AttemptRecord } from './attempt-log.js';

interface Watched {
  context: Context;
  db: Database;
  record: AttemptRecord;
  overdueMs: number;
  onStall(error: Error): void;
}

export interface Pulse {
  note(): void;
  stop(): void;
}

const heartbeatMs = 2000;
/** An idle worker uses about a hundredth of a core. */
const busyShare = 0.1;

/**
 * Sends an attempt's heartbeat for as long as it makes progress: a server answers it, or the process is computing.
 * The time of the latest progress is kept in the log of attempts, where anyone can see that it is overdue.
 */
export function startPulse({ context, db, record, overdueMs, onStall }: Watched): Pulse {
  let last = { at: Date.now(), cpu: process.cpuUsage() };
  let noted = false;
  let savedAt = last.at;

  const timer = setInterval(() => {
    const { user, system } = process.cpuUsage(last.cpu);
    if (noted || (user + system) / 1000 > (Date.now() - last.at) * busyShare)
      last = { at: Date.now(), cpu: process.cpuUsage() };
    noted = false;
    const idleMs = Date.now() - last.at;
    if (idleMs > 2 * overdueMs) return onStall(new Error(`It made no progress for ${readableSeconds(idleMs / 1000)}.`));
    context.heartbeat({ lastProgress: new Date(last.at).toISOString() });
    if (last.at - savedAt < overdueMs / 20) return;
    savedAt = last.at;
    db.run(sql`
      update attempts set progress_at = now()
      where (run_id, activity_id, attempt) = (${record.run_id}, ${record.activity_id}, ${record.attempt})`).catch(
      () => {},
    );
  }, heartbeatMs);

  return {
    note() {
      noted = true;
    },
    stop: () => clearInterval(timer),
  };
}
