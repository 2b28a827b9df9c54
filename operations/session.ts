import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { TemporalAccess } from '../activities/services.js';
import { engineOf, type Resources } from '../ledger/resources.js';
import { type Environment, type Overrides, resolveHome } from '../settings/load-settings.js';
import { UsageError } from '../settings/usage-error.js';
import { loadDuckDb } from '../storage/duckdb/engine.js';
import { column } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { keepLogsShort } from '../workers/log-rotation.js';
import { requireGlibc } from '../workers/platform.js';
import { headcount, signIn } from '../workers/roster.js';
import type { RunningWorker } from '../workers/worker.js';
import { namingFullDisk, prepareHome } from './home-folder.js';
import { readSettings } from './read-settings.js';
import { type Servers, serversOf } from './servers.js';
import { upgrade } from './upgrade/upgrade.js';

export interface SessionOptions extends Overrides {
  home?: string | undefined;
  env?: Environment;
  /** Starts Temporal and loads the worker's code while Postgres is still starting. */
  willRunWorkflows?: boolean;
  /** Runs until stopped: other commands rely on its worker, and its log goes to stderr too. */
  resident?: boolean;
  /** Gets the progress of an upgrade. */
  tell?(line: string): void;
}

/** One command's use of a home. Temporal and the worker start only when asked for. */
export interface Session extends Resources {
  readonly overrides: Overrides;
  readonly env: Environment;
  readonly servers: Servers;
  readonly queues: Omit<TemporalAccess, 'client'>;
  /** The migrations that opening the session applied. */
  readonly migrated: string[];
  /** Whether opening the session made the home. */
  readonly isNewHome: boolean;
  log(): Promise<Logger>;
  temporal(): Promise<TemporalAccess>;
  /** Starts a worker in this process, unless a resident one serves the home. */
  ensureWorker(): Promise<RunningWorker | undefined>;
  hasWorkers(): boolean;
  beforeClose(stop: () => Promise<unknown>): void;
  /** Running activities may finish until `handOver` aborts. */
  close(handOver?: AbortSignal): Promise<void>;
}

export async function openSession(options: SessionOptions = {}): Promise<Session> {
  const home = resolveHome(options.home, options.env ?? process.env);
  return openHome(home, options).catch(namingFullDisk(home));
}

async function openHome(home: string, options: SessionOptions): Promise<Session> {
  const { env = process.env, rules, timezone, resident = false } = options;
  const overrides = { rules, timezone };
  const settings = await readSettings(home, overrides, env);
  const { homeId, isNewHome } = await prepareHome(home, settings, options.willRunWorkflows ?? false);
  const rosters = { all: join(home, 'run', 'workers'), resident: join(home, 'run', 'resident-workers') };

  let logging: Promise<Logger> | undefined;
  const log = (): Promise<Logger> => {
    logging ??= import('../workers/log.js').then(({ openLog }) =>
      openLog(home, { level: logLevel(env), echo: resident }),
    );
    return logging;
  };
  const servers = serversOf(home, env, log);
  const needsOwnWorker = (): boolean => resident || headcount(rosters.resident) === 0;

  try {
    logLevel(env);
    const { db, url } = await servers.postgres(async () => {
      if (!options.willRunWorkflows) return;
      servers.temporal().catch(() => {});
      if (needsOwnWorker()) import('../workers/worker.js').then(loadDuckDb).catch(() => {});
    });
    const closed = new AbortController();
    setMaxListeners(0, closed.signal);
    const resources = { home, homeId, db, settings, engine: engineOf(home, settings), closed: closed.signal };
    const migrated = await upgrade(resources, options.tell ?? (() => {}));
    const [installation] = await column<string>(db, sql`select id from installation`);
    const queues = { sharedQueue: `spinmill-${installation}`, homeQueue: `spinmill-${installation}-home-${homeId}` };
    const temporal = async (): Promise<TemporalAccess> => ({ client: (await servers.temporal()).client, ...queues });

    let worker: Promise<RunningWorker> | undefined;
    let closing: Promise<void> | undefined;
    const signOuts: (() => void)[] = [];
    const stops: (() => Promise<unknown>)[] = [keepLogsShort(home)];
    async function startOwnWorker(): Promise<RunningWorker> {
      requireGlibc("Temporal's SDK");
      signOuts.push(signIn(rosters.all));
      const [{ startWorker }, { target }] = await Promise.all([import('../workers/worker.js'), servers.temporal()]);
      const started = await startWorker({
        home,
        homeId,
        overrides,
        db,
        databaseUrl: url,
        target,
        temporal: await temporal(),
        settings,
        env,
        log: await log(),
      });
      if (resident) signOuts.push(signIn(rosters.resident));
      return started;
    }

    return {
      ...resources,
      ...{ overrides, env, servers, queues, migrated, isNewHome, log, temporal },
      async ensureWorker() {
        if (!worker && !closing && needsOwnWorker()) worker = startOwnWorker();
        return worker;
      },
      hasWorkers: () => headcount(rosters.all) > 0,
      beforeClose: (stop) => void stops.push(stop),
      close(handOver = AbortSignal.timeout(60_000)) {
        closing ??= (async () => {
          const running = await worker?.catch(() => undefined);
          for (const signOut of signOuts) signOut();
          await Promise.allSettled([running?.stop(handOver), ...stops.map((stop) => stop())]);
          closed.abort();
          await servers.close();
        })();
        return closing;
      },
    };
  } catch (error) {
    await servers.close();
    throw error;
  }
}

function logLevel({ SPINMILL_LOG_LEVEL: level = 'info' }: Environment): string {
  if (['debug', 'info', 'warn', 'error'].includes(level)) return level;
  throw new UsageError('SPINMILL_LOG_LEVEL must be debug, info, warn or error.');
}
