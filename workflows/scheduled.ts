import { type BatchResult, ingestBatch, sendAlerts } from './batch.js';
import { bookkeeping, notice } from './policies.js';

export interface ScheduledInput {
  homeQueue: string;
  attempts: number;
  /** The feeds to copy from MySQL first. */
  pull: ('views' | 'profiles')[];
}

export async function scheduledBatch({ homeQueue }: ScheduledInput): Promise<BatchResult | { status: 'empty' }> {
  const input = await bookkeeping({ summary: 'Look in the inbox', taskQueue: homeQueue }).openScheduledBatch();
  const result = input ? await ingestBatch(input) : { status: 'empty' as const };
  await notice({ summary: 'Notice quiet feeds and expire exports', taskQueue: homeQueue })
    .keepWatch()
    .catch(() => {});
  await sendAlerts(homeQueue);
  return result;
}
