import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { type LogLevel, NativeConnection, Runtime, Worker, type WorkerOptions } from '@temporalio/worker';
import type { Logger } from 'pino';
import { reconcile } from '../activities/control/reconcile.js';
import { createActivities } from '../activities/index.js';
import type { Services } from '../activities/services.js';
import { engineOf, threadCount } from '../ledger/resources.js';
import { errorText } from '../storage/error-text.js';
import { packagePath } from '../storage/package-path.js';
import { type Database, openDatabase } from '../storage/postgres/database.js';
import { watchActivities } from './activity-interceptor.js';
import { saveSpooledAttempts } from './attempt-log.js';
import { claimThreads, connectionsFor, dropClaim, renewClaim } from './connection-budget.js';
import { reclaimFromDeadWorkers } from './dead-workers.js';
import { ownStamp } from './process-stamp.js';
import { repeat } from './repeat.js';
import type { TemporalTarget } from './temporal-connection.js';
import { startThreads } from './threads.js';

export interface WorkerSetup
  extends Pick<Services, 'home' | 'homeId' | 'temporal' | 'settings' | 'overrides' | 'env' | 'log'> {
  /** For the worker's own bookkeeping. Its activities get a pool of their own. */
  db: Database;
  databaseUrl: string;
  target: TemporalTarget;
}

export interface RunningWorker {
  identity: string;
  threads: number;
  /** Rejects if the worker breaks down. */
  ended: Promise<unknown>;
  /** Lets running activities finish until `handOver` aborts, then fails them so that another worker retries them. */
  stop(handOver: AbortSignal): Promise<void>;
}

let workersStarted = 0;

export async function startWorker(setup: WorkerSetup): Promise<RunningWorker> {
  const { home, db, databaseUrl, target, temporal, settings, env, log } = setup;
  if (workersStarted === 0) installRuntime(log);
  const identity = `${hostname()}/${ownStamp}/${++workersStarted}`;
  const count = await claimThreads(db, identity, threadCount(settings));
  const { pool: slots } = connectionsFor(count);
  const services = {
    db: openDatabase(databaseUrl, slots),
    threads: startThreads(count, { databaseUrl, home }),
    // Its own, so that no report that this process serves can take a batch's memory.
    engine: engineOf(home, settings),
    home,
    homeId: setup.homeId,
    overrides: setup.overrides,
    temporal,
    settings,
    env,
    log,
  };

  const overdueMs = settings.overdue.stepMinutes * 60_000;
  const handOver = new AbortController();
  setMaxListeners(0, handOver.signal);
  const connection = await NativeConnection.connect({
    address: target.address,
    tls: target.tls,
    apiKey: target.apiKey,
  });
  const common: Omit<WorkerOptions, 'taskQueue'> = {
    connection,
    identity,
    namespace: target.namespace,
    activities: createActivities(services),
    interceptors: { activity: [watchActivities({ db, home, log, identity, handOver: handOver.signal, overdueMs })] },
    maxConcurrentActivityTaskExecutions: slots,
    // Temporal serves polls in their order, so with one each, workers take a stage's activities in turn.
    maxConcurrentActivityTaskPolls: 1,
    maxHeartbeatThrottleInterval: '2s',
    shutdownGraceTime: '12h',
  };
  const workers = await Promise.all([
    Worker.create({
      ...common,
      taskQueue: temporal.sharedQueue,
      workflowBundle: { codePath: packagePath('dist/workflow-bundle.js') },
      workflowThreadPoolSize: 1,
      maxCachedWorkflows: 50,
      stickyQueueScheduleToStartTimeout: '1s',
    }),
    Worker.create({ ...common, taskQueue: temporal.homeQueue }),
  ]);
  const running = workers.map((worker) => worker.run());
  const ended = Promise.all(running);
  ended.catch((error) => log.error({ error: errorText(error) }, 'The worker broke down'));

  const stopChores = repeat(
    2000,
    async () => {
      await renewClaim(db, identity, count, temporal.homeQueue);
      await saveSpooledAttempts(db, home);
      await temporal.client.withDeadline(Date.now() + 5000, async () => {
        await reconcile(db, temporal);
        await reclaimFromDeadWorkers(db, temporal);
      });
    },
    (error) => log.warn({ error: errorText(error) }, 'A server did not answer'),
  );
  log.info({ worker: identity, threads: count }, 'Worker started');

  return {
    identity,
    threads: count,
    ended,
    async stop(deadline) {
      const given = new Promise<void>((resolve) =>
        deadline.aborted ? resolve() : deadline.addEventListener('abort', () => resolve()),
      );
      for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
      // If Temporal is away, the failures can't be reported, and waiting for that would hang.
      const gaveUp = given.then(() => {
        handOver.abort();
        return setTimeout(3000, false, { ref: false });
      });
      const [drained] = await Promise.all([Promise.race([Promise.allSettled(running), gaveUp]), stopChores()]);
      await Promise.allSettled([
        services.threads.close(),
        services.db.close(),
        dropClaim(db, identity),
        drained && connection.close(),
      ]);
    },
  };
}

function installRuntime(log: Logger): void {
  const at =
    (level: 'debug' | 'warn' | 'error') =>
    (message: string, { error, workflowId }: Record<string, unknown> = {}): void => {
      // The home's queue has only activities, by design.
      if (message.startsWith('No workflows registered')) return;
      log[level]({ source: 'temporal', workflow: workflowId, error: error && errorText(error) }, message);
    };
  const [debug, warn, error] = [at('debug'), at('warn'), at('error')];
  const byLevel: Record<LogLevel, typeof debug> = { TRACE: debug, DEBUG: debug, INFO: debug, WARN: warn, ERROR: error };
  Runtime.install({
    // Commands decide what a signal means.
    shutdownSignals: [],
    logger: {
      trace: debug,
      debug,
      info: debug,
      warn,
      error,
      log: (level, message, meta) => byLevel[level](message, meta),
    },
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
  });
}
