import { constants } from 'node:os';
import { openSession, type Session, type SessionOptions } from '../operations/session.js';
import { finishInterrupted } from '../operations/wait-for-batch.js';
import { tell } from './print.js';
import { withBatchProgress } from './progress.js';

const stopSignals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const graceMs = 20_000;

/**
 * Opens the home for a command, and stops what it started however the command ends. On a signal, a resident command
 * gives its activities time to finish, unless a second signal follows; any other hands them over at once.
 */
export async function withSession(
  options: SessionOptions & { asIs?: boolean },
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const handOver = new AbortController();
  let signalledAt = 0;
  const signalled = new Promise<(typeof stopSignals)[number]>((resolve) => {
    for (const signal of stopSignals) {
      process.on(signal, () => {
        // npm passes on a Ctrl-C that this process also gets directly, so one key press can be two signals.
        if (!options.resident || (signalledAt > 0 && Date.now() - signalledAt > 500)) handOver.abort();
        signalledAt ||= Date.now();
        resolve(signal);
      });
    }
  });

  const opening = openSession({ ...options, tell });
  const working = opening.then(async (session) => {
    // Empty answers from a mistyped or forgotten --home would otherwise look like lost data.
    if (session.isNewHome && !options.willRunWorkflows)
      tell(
        `There was no home at ${session.home}, so a new one was made. To use another, give --home or SPINMILL_HOME.`,
      );
    if (!options.resident && !options.asIs) {
      await withBatchProgress(
        (onProgress) => finishInterrupted(session, onProgress),
        'Finishing the interrupted batch',
      );
    }
    if (signalledAt === 0) await work(session);
  });
  try {
    const signal = await Promise.race([working, signalled]);
    if (!signal) return;
    // Leaves the line that holds the progress, or the terminal's ^C.
    if (process.stderr.isTTY) tell('');
    tell(
      options.resident
        ? 'Stopping…'
        : 'Interrupted. The next command on this home finishes any batch that was under way.',
    );
    if (!options.resident) process.exitCode = 128 + constants.signals[signal];
  } finally {
    setTimeout(() => handOver.abort(), graceMs).unref();
    await (await opening.catch(() => undefined))?.close(handOver.signal);
  }
}
