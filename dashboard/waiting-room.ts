/** The dashboard has more to do than it can take on. */
export class Busy extends Error {
  constructor() {
    super('The dashboard is busy with other pages. Try again in a moment.');
  }
}

export interface Capacity {
  atOnce: number;
  mostWaiting: number;
  longestWaitMs: number;
}

export type Admit = <Result>(work: () => Promise<Result>, left?: AbortSignal) => Promise<Result>;

/** Lets work in by order of arrival. It throws `Busy` for what finds no room, waits too long, or has `left`. */
export function waitingRoom({ atOnce, mostWaiting, longestWaitMs }: Capacity): Admit {
  const waiting = new Set<() => void>();
  let running = 0;

  function turn(left?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const end = (settle: () => void) => (): void => {
        waiting.delete(enter);
        clearTimeout(timer);
        left?.removeEventListener('abort', giveUp);
        settle();
      };
      const [enter, giveUp] = [end(resolve), end(() => reject(new Busy()))];
      const timer = setTimeout(giveUp, longestWaitMs).unref();
      left?.addEventListener('abort', giveUp);
      waiting.add(enter);
    });
  }

  return async (work, left) => {
    if (running < atOnce) running++;
    else if (waiting.size < mostWaiting) await turn(left);
    else throw new Busy();
    try {
      return await work();
    } finally {
      // The place passes straight to the next, so that no newcomer takes it.
      const [next] = waiting;
      if (next) next();
      else running--;
    }
  };
}
