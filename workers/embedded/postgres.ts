import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { hasOwnProc, pidOf, stampOf } from '../process-stamp.js';
import { placeOf } from '../roster.js';
import { loopback } from './ports.js';
import { type PostgresRunner, postgresRunner, postgresVersion } from './postgres-binaries.js';
import type { ServerKind } from './server.js';

// Tuned for bulk loads by one writer. Durability stays on.
const tuning = {
  listen_addresses: loopback,
  unix_socket_directories: '',
  shared_buffers: '128MB',
  wal_level: 'minimal',
  max_wal_senders: 0,
  wal_buffers: '16MB',
  wal_init_zero: 'off',
  max_wal_size: '2GB',
  max_locks_per_transaction: 256,
  dynamic_shared_memory_type: 'mmap',
  client_connection_check_interval: '1s',
  log_checkpoints: 'off',
  // Statements and their parameters hold users' data.
  log_min_error_statement: 'panic',
  log_error_verbosity: 'terse',
};

export const embeddedPostgres: ServerKind = {
  name: 'postgres',
  portCount: 1,
  // Postgres's "fast" shutdown.
  stopSignal: 'SIGINT',

  async command(home, [port]) {
    const data = join(home, 'postgres');
    const runner = postgresRunner(data);
    if (!existsSync(data)) await initialise(home, runner);
    requireSameMajor(data);
    // Postgres would take a zombie, a stranger with the same process id, or the original of a copied home for its own.
    if (!worksIn(data, Number(pidFile(home)[0]))) rmSync(join(data, 'postmaster.pid'), { force: true });
    const settings = Object.entries({ ...tuning, port }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    return runner.command('postgres', ['-D', data, ...settings]);
  },

  async isReady(home, { stamp }) {
    const lines = pidFile(home);
    return Number(lines[0]) === pidOf(stamp) && lines[7]?.trim() === 'ready';
  },
};

export function embeddedDatabaseUrl(home: string, port: number | undefined): string {
  const password = readFileSync(join(home, 'postgres', 'password'), 'utf8');
  return `postgres://spinmill:${password}@${loopback}:${port}/postgres?sslmode=disable`;
}

/** Postgres can't open the files of another major version. */
function requireSameMajor(data: string): void {
  const [stored, own] = [readFileSync(join(data, 'PG_VERSION'), 'utf8').trim(), postgresVersion().split('.')[0]];
  if (stored !== own)
    throw new Error(
      `${data} was written by Postgres ${stored}, and this Spinmill has Postgres ${own}. Nothing was changed. Use the release that wrote it, or move the data as "A new major version of Postgres" in the manual says.`,
    );
}

/** Builds the cluster beside its place and then moves it there, so that a kill leaves no half-made one. */
async function initialise(home: string, { command, owner }: PostgresRunner): Promise<void> {
  const workspace = join(home, 'run', `initdb-${process.pid}`);
  const [data, password] = [join(workspace, 'data'), join(workspace, 'password')];
  rmSync(workspace, { recursive: true, force: true });
  mkdirSync(workspace, { mode: 0o700 });
  try {
    writeFileSync(password, randomBytes(24).toString('hex'), { mode: 0o600, flush: true });
    if (owner) for (const path of [workspace, password]) chownSync(path, owner.uid, owner.gid);
    const flags = ['-U', 'spinmill', '-A', 'scram-sha-256', '--pwfile', password, '-E', 'UTF8', '--locale=C'];
    const { file, args, options } = command('initdb', ['-D', data, ...flags, '--no-instructions']);
    await promisify(execFile)(file, args, { ...options, cwd: '/' }).catch((error) => {
      throw new Error(
        `The embedded Postgres could not be set up: ${error.stderr?.trim() || error.signal || error.code}`,
      );
    });
    renameSync(password, join(data, 'password'));
    renameSync(data, join(home, 'postgres'));
  } finally {
    rmSync(workspace, { recursive: true, force: true, maxRetries: 3 });
  }
}

function pidFile(home: string): string[] {
  try {
    return readFileSync(join(home, 'postgres', 'postmaster.pid'), 'utf8').split('\n');
  } catch {
    return [];
  }
}

function worksIn(data: string, pid: number): boolean {
  if (!(pid > 0 && stampOf(pid))) return false;
  // Without /proc, the pid file's own line for the folder has to do.
  if (!hasOwnProc) return process.platform !== 'linux' && pidFile(dirname(data))[1] === data;
  try {
    return placeOf(`/proc/${pid}/cwd`) === placeOf(data) && readFileSync(`/proc/${pid}/comm`, 'utf8') === 'postgres\n';
  } catch {
    return false;
  }
}
