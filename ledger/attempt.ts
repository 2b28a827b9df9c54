import { Context } from '@temporalio/activity';
import type { Attempt } from './exclusive.js';

export function currentAttempt(): Attempt {
  const { info, cancellationSignal } = Context.current();
  return { workflowId: info.workflowExecution?.workflowId ?? '', number: info.attempt, signal: cancellationSignal };
}
