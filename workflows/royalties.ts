import type { closeBooks } from '../activities/royalties/close.js';
import { work } from './policies.js';
import { progressOf } from './progress.js';

export interface CloseInput {
  request: Parameters<typeof closeBooks>[1];
  homeQueue: string;
  attempts: number;
}

export async function closeRoyaltyMonth({ request, homeQueue, attempts }: CloseInput): ReturnType<typeof closeBooks> {
  const show = progressOf({ month: request.month });
  show('closing');
  const question = await work(attempts, {
    summary: `Work out and close ${request.month}`,
    taskQueue: homeQueue,
  }).closeBooks(request);
  show(question ? 'left open, to ask about its findings' : 'closed');
  return question;
}
