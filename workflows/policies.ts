import { type ActivityOptions, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';

/** A worker sends a heartbeat every few seconds, so this is how long a dead one goes unnoticed. */
const heartbeatTimeout = '20s';

const policies = {
  /** Work on data. It may take long, and gives up after the configured number of attempts. */
  work: (attempts: number): ActivityOptions => ({
    startToCloseTimeout: '12h',
    heartbeatTimeout,
    retry: { initialInterval: '1s', backoffCoefficient: 2, maximumInterval: '1m', maximumAttempts: attempts },
  }),
  /** Recording an outcome. It outlasts the Postgres outage that may be the outcome. */
  bookkeeping: (): ActivityOptions => ({
    startToCloseTimeout: '10m',
    heartbeatTimeout,
    retry: { initialInterval: '1s', backoffCoefficient: 2, maximumInterval: '15s', maximumAttempts: 100 },
  }),
  /** Telling someone. The next tick of the schedule tries again. */
  notice: (): ActivityOptions => ({
    startToCloseTimeout: '5m',
    heartbeatTimeout,
    retry: { initialInterval: '1s', backoffCoefficient: 2, maximumAttempts: 3 },
  }),
};

export interface Call {
  /** Shown beside the activity in the Temporal UI. */
  summary: string;
  taskQueue?: string | undefined;
}

export const work = (attempts: number, call: Call): Activities =>
  proxyActivities({ ...policies.work(attempts), ...call });
export const bookkeeping = (call: Call): Activities => proxyActivities({ ...policies.bookkeeping(), ...call });
export const notice = (call: Call): Activities => proxyActivities({ ...policies.notice(), ...call });

/**
 * Each time a waiting batch asks for the batch lock, its history grows, and that is capped. So it asks ever more seldom, and a
 * worker signals it when the lock is free.
 */
export const nextPause = (pauseMs: number): number => Math.ceil(pauseMs * 1.2);
