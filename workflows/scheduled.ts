import { type BatchResult, ingestBatch, sendAlerts } from './batch.js';
import { bookkeeping, notice } from './policies.js';
import { pullTable } from './pull.js';

export interface ScheduledInput {
  homeQueue: string;
  attempts: number;
  /** The feeds to copy from MySQL first. */
  pull: ('views' | 'profiles')[];
}

export async function scheduledBatch({
  homeQueue,
  attempts,
  pull,
}: ScheduledInput): Promise<BatchResult | { status: 'empty' }> {
  // A pull that fails is in the log of failures. The files that did arrive still load, and the next pull catches up.
  for (const feed of pull) await pullTable({ feed, homeQueue, attempts }).catch(() => {});
  const input = await bookkeeping({ summary: 'Look in the inbox', taskQueue: homeQueue }).openScheduledBatch();
  const result = input ? await ingestBatch(input) : { status: 'empty' as const };
  await notice({ summary: 'Notice quiet feeds and expire exports', taskQueue: homeQueue })
    .keepWatch()
    .catch(() => {});
  await sendAlerts(homeQueue);
  return result;
}
