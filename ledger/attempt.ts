import { createRequire } from 'node:module';
import type * as Activity from '@temporalio/activity';
import type { Attempt } from './exclusive.js';

// Loaded on first use, since a command that only reads would spend a tenth of its time on it.
let activity: typeof Activity | undefined;

export function currentAttempt(): Attempt {
  activity ??= createRequire(import.meta.url)('@temporalio/activity') as typeof Activity;
  const { info, cancellationSignal } = activity.Context.current();
  return { workflowId: info.workflowExecution?.workflowId ?? '', number: info.attempt, signal: cancellationSignal };
}
