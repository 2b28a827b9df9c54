import { AsyncLocalStorage } from 'node:async_hooks';
import type { Readable } from 'node:stream';

const watchers = new AsyncLocalStorage<() => void>();

/** Calls `onProgress` whenever a server answers something that `work` asked of it. */
export function watchingProgress<Result>(onProgress: () => void, work: () => Result): Result {
  return watchers.run(onProgress, work);
}

export function noteProgress(): void {
  watchers.getStore()?.();
}

/** Reads a server's stream, and fails if it is silent for too long. The time that the reader takes does not count. */
export async function* untilSilent<Item>(stream: Readable, limitMs: number, silence: () => Error): AsyncIterable<Item> {
  let waiting = true;
  const timer = setTimeout(() => waiting && stream.destroy(silence()), limitMs);
  try {
    for await (const item of stream) {
      noteProgress();
      waiting = false;
      yield item;
      waiting = true;
      timer.refresh();
    }
  } finally {
    clearTimeout(timer);
  }
}
