import { setTimeout } from 'node:timers/promises';

/** Runs a chore now and then after every pause, until the returned function is called. */
export function repeat(
  pauseMs: number,
  chore: () => Promise<unknown>,
  onError: (error: unknown) => void,
): () => Promise<void> {
  const stop = new AbortController();
  const loop = (async () => {
    while (!stop.signal.aborted) {
      await chore().catch(onError);
      await setTimeout(pauseMs, undefined, { signal: stop.signal }).catch(() => {});
    }
  })();
  return () => {
    stop.abort();
    return loop;
  };
}
