import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import type { Kernels } from './thread-entry.js';
import type { Block } from './vectors.js';
import { requireWholeNumber } from './whole-number.js';

export interface Progress {
  readonly stage: 'fit' | 'choose-count' | 'cluster';
  readonly done: number;
  /** An upper limit: a stage that converges ends before `done` reaches it. */
  readonly total: number;
}

export interface RunOptions {
  /** Every core by default. It never changes the result. */
  readonly threads?: number;
  /** Stops the threads; the call rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

type Input<Name extends keyof Kernels> = Parameters<Kernels[Name]>[0];
type Output<Name extends keyof Kernels> = ReturnType<Kernels[Name]>;

export interface Threads {
  run<Name extends keyof Kernels>(kernel: Name, input: Input<Name>): Promise<Output<Name>>;
  /** Runs a kernel on every block. Results repeat as long as the blocks do not depend on the number of threads. */
  map<Name extends keyof Kernels>(
    kernel: Name,
    input: Input<Name>,
    blocks: readonly Block[],
    onBlockDone?: (block: Block) => void,
  ): Promise<Output<Name>[]>;
}

/** The threads live only as long as `work`, because an idle thread keeps hold of the shared memory it last saw. */
export async function withThreads<Result>(
  { threads = availableParallelism(), signal }: RunOptions,
  work: (threads: Threads) => Promise<Result>,
): Promise<Result> {
  requireWholeNumber('threads', threads, 1);
  signal?.throwIfAborted();
  const pool = new Piscina({
    filename: new URL('./thread-entry.js', import.meta.url).href,
    minThreads: 1,
    maxThreads: threads,
    idleTimeout: Number.POSITIVE_INFINITY,
    // A second block waits at each thread, so that none idles while this event loop is busy.
    concurrentTasksPerWorker: 2,
  });
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopping ??= pool.destroy());
  signal?.addEventListener('abort', stop);

  const submit = async <Name extends keyof Kernels>(kernel: Name, input: Input<Name>, block?: Block) => {
    signal?.throwIfAborted();
    return (await pool.run({ kernel, input, block })) as Output<Name>;
  };
  try {
    return await work({
      run: submit,
      map: (kernel, input, blocks, onBlockDone) =>
        Promise.all(
          blocks.map(async (block) => {
            const output = await submit(kernel, input, block);
            onBlockDone?.(block);
            return output;
          }),
        ),
    });
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener('abort', stop);
    await stop();
  }
}
