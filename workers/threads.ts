import { Context } from '@temporalio/activity';
import { Piscina } from 'piscina';
import type { Threads } from '../activities/services.js';
import type { ThreadReply } from '../activities/thread.js';
import { packagePath } from '../storage/package-path.js';

export function startThreads(count: number, databaseUrl: string): Threads & { close(): Promise<void> } {
  const pool = new Piscina({
    filename: packagePath('dist/activities/thread.js'),
    minThreads: count,
    maxThreads: count,
    workerData: { databaseUrl },
    // Left to block between tasks, an idle thread would never close its Postgres connection or notice it breaking.
    atomics: 'disabled',
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: 48 },
  });
  pool.on('error', () => {});
  async function run(name: string, input: unknown): Promise<unknown> {
    const reply: ThreadReply = await pool.run({ name, input }, { signal: Context.current().cancellationSignal });
    if ('error' in reply) throw Object.assign(new Error(), reply.error);
    return reply.result;
  }
  return { count, run: run as Threads['run'], close: () => pool.destroy() };
}
