import { ApplicationFailure, type Context } from '@temporalio/activity';
import type { ActivityInterceptorsFactory } from '@temporalio/worker';
import type { Logger } from 'pino';
import { stageOf } from '../activities/index.js';
import { errorText } from '../storage/error-text.js';
import type { Database } from '../storage/postgres/database.js';
import { watchingProgress } from '../storage/progress.js';
import { type AttemptRecord, recordAttempt } from './attempt-log.js';
import { startPulse } from './pulse.js';

interface Watch {
  db: Database;
  home: string;
  log: Logger;
  identity: string;
  /** Aborts when the worker can wait no longer for its activities. */
  handOver: AbortSignal;
  /** How long a step may make no progress before it is overdue. */
  overdueMs: number;
}

const permanentErrors = ['PermanentError', 'UsageError'];
// Postgres's classes for bad data, broken constraints, and bad or forbidden statements.
const permanentSqlState = /^(22|23|42)[0-9A-Z]{3}$/;

/** Gives every activity its heartbeat, its entry in the log of attempts, and a verdict on whether to retry. */
export function watchActivities({ db, home, log, identity, handOver, overdueMs }: Watch): ActivityInterceptorsFactory {
  return (context) => ({
    inbound: {
      async execute(input, next) {
        const record = describe(context, input.args[0], identity);
        const { batch_id: batch, workflow_id: workflow, stage, activity, attempt } = record;
        const { abandon, abandoned } = abandonable(context);
        const giveUp = (): void => abandon(new Error('The worker was stopped, and handed this activity over.'));
        handOver.addEventListener('abort', giveUp);
        const pulse = startPulse({ context, db, record, overdueMs, onStall: abandon });
        try {
          await recordAttempt(db, home, record);
          const result = await Promise.race([watchingProgress(pulse.note, () => next(input)), abandoned]);
          await recordAttempt(db, home, { ...record, ended_at: new Date() });
          log.debug(
            { batch, workflow, stage, activity, attempt, ms: Date.now() - record.started_at.getTime() },
            'Activity done',
          );
          if (activity === 'finish') log.info({ batch, workflow }, 'Batch completed');
          return result;
        } catch (error) {
          const failure = asFailure(error);
          log.warn({ batch, workflow, stage, activity, attempt, error: failure.message }, 'Attempt failed');
          await recordAttempt(db, home, { ...record, ended_at: new Date(), error: failure.message });
          throw failure;
        } finally {
          pulse.stop();
          handOver.removeEventListener('abort', giveUp);
        }
      },
    },
  });
}

/** An attempt that is abandoned fails at once. Its queries and threads are stopped, as those of a cancelled one are. */
function abandonable(context: Context): { abandon(reason: Error): void; abandoned: Promise<never> } {
  const stop = new AbortController();
  const cancelled = context.cancellationSignal;
  cancelled.addEventListener('abort', () => stop.abort(cancelled.reason));
  Object.assign(context, { cancellationSignal: stop.signal });
  let fail: (reason: Error) => void;
  const abandoned = new Promise<never>((_, reject) => {
    fail = reject;
  });
  abandoned.catch(() => {});
  return {
    abandoned,
    abandon(reason) {
      fail(reason);
      stop.abort(reason);
    },
  };
}

function describe({ info }: Context, input: unknown, worker: string): AttemptRecord {
  return {
    run_id: info.workflowExecution?.runId ?? '',
    workflow_id: info.workflowExecution?.workflowId ?? '',
    activity_id: info.activityId,
    attempt: info.attempt,
    batch_id: (input as { batch?: number } | undefined)?.batch ?? null,
    stage: stageOf(info.activityType),
    activity: info.activityType,
    worker,
    started_at: new Date(),
  };
}

/** A fresh failure with no cause attached, so that nothing but the scrubbed message reaches the workflow's history. */
function asFailure(error: unknown): ApplicationFailure {
  const { name = 'Error', code, stack = '' } = error as NodeJS.ErrnoException;
  const message = errorText(error);
  const nonRetryable = permanentErrors.includes(name) || permanentSqlState.test(code ?? '');
  const failure = ApplicationFailure.create({ message, type: name === 'error' ? 'PostgresError' : name, nonRetryable });
  failure.stack = [message, ...stack.split('\n').filter((line) => line.startsWith('    at '))].join('\n');
  return failure;
}
