import { readFileSync } from 'node:fs';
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

interface Usage {
  at: number;
  cpuMs: number;
  bytes: number;
}

const heartbeatMs = 2000;
// An idle worker uses about a hundredth of a core, and exchanges a few kilobytes a second.
const busy = { cpuShare: 0.1, bytesPerMs: 100 };

/**
 * Sends an attempt's heartbeat for as long as it makes progress: a server answers it, or the process is busy, which
 * covers its threads. The time of the latest progress is kept in the log of attempts, for anyone to see.
 */
export function startPulse({ context, db, record, overdueMs, onStall }: Watched): Pulse {
  let last = usage();
  let noted = false;
  let savedAt = last.at;

  const timer = setInterval(() => {
    const now = usage();
    if (noted || wasBusy(last, now)) last = now;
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

function wasBusy(from: Usage, to: Usage): boolean {
  const ms = to.at - from.at;
  return to.cpuMs - from.cpuMs > ms * busy.cpuShare || to.bytes - from.bytes > ms * busy.bytesPerMs;
}

function usage(): Usage {
  const { user, system } = process.cpuUsage();
  return { at: Date.now(), cpuMs: (user + system) / 1000, bytes: bytesMoved() };
}

/** Through files and sockets alike. */
function bytesMoved(): number {
  try {
    const counts = readFileSync('/proc/self/io', 'utf8').matchAll(/^[rw]char: (\d+)/gm);
    return [...counts].reduce((total, [, bytes]) => total + Number(bytes), 0);
  } catch {
    return 0;
  }
}
