import { Context } from '@temporalio/activity';
import { Piscina } from 'piscina';
import type { Threads } from '../activities/services.js';
import type { ThreadReply } from '../activities/thread.js';
import { packagePath } from '../storage/package-path.js';

interface ThreadSetup {
  databaseUrl: string;
  home: string;
}

export function startThreads(count: number, workerData: ThreadSetup): Threads & { close(): Promise<void> } {
  let pool: Piscina | undefined = newPool(count, workerData);
  let tasks = 0;
  let closed = false;

  async function run(name: string, input: unknown): Promise<unknown> {
    if (closed) throw new Error('The worker was stopped.');
    pool ??= newPool(count, workerData);
    tasks++;
    const reply: ThreadReply = await pool
      .run({ name, input }, { signal: Context.current().cancellationSignal })
      .finally(() => tasks--);
    if ('error' in reply) throw Object.assign(new Error(), reply.error);
    return reply.result;
  }

  async function end(): Promise<void> {
    const ending = pool;
    pool = undefined;
    await ending?.destroy();
  }

  return {
    count,
    run: run as Threads['run'],
    rest: async () => (tasks === 0 ? end() : undefined),
    close() {
      closed = true;
      return end();
    },
  };
}

function newPool(count: number, workerData: ThreadSetup): Piscina {
  const pool = new Piscina({
    filename: packagePath('dist/bundle/thread.js'),
    minThreads: count,
    maxThreads: count,
    workerData,
    // Left to block between tasks, an idle thread would never close its Postgres connection or notice it breaking.
    atomics: 'disabled',
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: 48 },
  });
  return pool.on('error', () => {});
}
