/** Runs work whose signal aborts with `outer`, or with `late` once the time is up. `restart` starts the clock again. */
export async function withTimeLimit<Result>(
  { ms, late, outer }: { ms: number; late: Error; outer: AbortSignal | undefined },
  work: (signal: AbortSignal, restart: () => void) => Promise<Result>,
): Promise<Result> {
  const stop = new AbortController();
  const passOn = (): void => stop.abort(outer?.reason);
  const timer = setTimeout(() => stop.abort(late), ms);
  outer?.addEventListener('abort', passOn);
  try {
    return await work(stop.signal, () => timer.refresh());
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', passOn);
  }
}
