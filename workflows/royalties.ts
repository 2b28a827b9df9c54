import type { closeBooks } from '../activities/royalties/close.js';
import { work } from './policies.js';
import { progressOf } from './progress.js';

export interface CloseInput {
  request: Parameters<typeof closeBooks>[1];
  homeQueue: string;
  attempts: number;
}

export async function closeRoyaltyMonth({ request, homeQueue, attempts }: CloseInput): Promise<void> {
  const show = progressOf({ month: request.month });
  show('closing');
  await work(attempts, { summary: `Work out and close ${request.month}`, taskQueue: homeQueue }).closeBooks(request);
  show('closed');
}
