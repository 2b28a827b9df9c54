import type { DuckDBConnection } from '@duckdb/node-api';

export interface EngineSize {
  threads: number;
  megabytes: number;
}

const isOutOfMemory = (error: unknown): error is Error =>
  error instanceof Error && error.message.startsWith('Out of Memory Error');

/**
 * Each thread holds buffers that DuckDB can't spill, so a statement that runs out of memory on several often fits on one.
 * No other statement may run meanwhile, since the number of threads is the whole instance's.
 */
export async function withinMemory<Result>(
  connection: DuckDBConnection,
  { threads, megabytes }: EngineSize,
  run: () => Promise<Result>,
): Promise<Result> {
  // A user's own query has its settings locked.
  const setThreads = (count: number): Promise<boolean> =>
    connection.run(`set threads = ${count}`).then(
      () => true,
      () => false,
    );
  try {
    return await run().catch(async (error) => {
      if (!isOutOfMemory(error) || threads === 1 || !(await setThreads(1))) throw error;
      return run().finally(() => setThreads(threads));
    });
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    throw new Error(`Out of Memory Error: a query needs more than its ${megabytes} MB. Raise worker.queryMegabytes.`);
  }
}
