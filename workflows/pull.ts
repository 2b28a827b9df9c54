import type { Pulled, PullRequest } from '../activities/pull/pull.js';
import { work } from './policies.js';

export interface PullInput extends PullRequest {
  homeQueue: string;
  attempts: number;
}

/** Runs on a worker of the home, which has MYSQL_URL: the URL itself must stay out of the history. */
export function pullTable({ homeQueue, attempts, ...request }: PullInput): Promise<Pulled> {
  return work(attempts, { summary: `Copy new ${request.feed} from MySQL`, taskQueue: homeQueue }).pullRows(request);
}
