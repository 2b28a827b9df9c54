import { ApplicationFailure, type Context } from '@temporalio/activity';
import type { ActivityInterceptorsFactory } from '@temporalio/worker';
import type { Logger } from 'pino';
import { stageOf } from '../activities/index.js';
import { errorText } from '../storage/error-text.js';
import type { Database } from '../storage/postgres/database.js';
import { type AttemptRecord, recordAttempt } from './attempt-log.js';

interface Watch {
  db: Database;
  home: string;
  log: Logger;
  identity: string;
  /** Aborts when the worker can wait no longer for its activities. */
  handOver: AbortSignal;
}

const heartbeatMs = 2000;
const permanentErrors = ['PermanentError', 'StagingLost', 'UsageError'];
// Postgres's classes for bad data, broken constraints, and bad or forbidden statements.
const permanentSqlState = /^(22|23|42)[0-9A-Z]{3}$/;

/** Gives every activity its heartbeat, its entry in the log of attempts, and a verdict on whether to retry. */
export function watchActivities({ db, home, log, identity, handOver }: Watch): ActivityInterceptorsFactory {
  return (context) => ({
    inbound: {
      async execute(input, next) {
        const record = describe(context, input.args[0], identity);
        const { batch_id: batch, workflow_id: workflow, stage, activity, attempt } = record;
        const heartbeat = setInterval(() => context.heartbeat(), heartbeatMs);
        let giveUp = (): void => {};
        const stopped = new Promise<never>((_, reject) => {
          giveUp = () => reject(new Error('The worker was stopped, and handed this activity over.'));
        });
        stopped.catch(() => {});
        handOver.addEventListener('abort', giveUp);
        try {
          await recordAttempt(db, home, record);
          const result = await Promise.race([next(input), stopped]);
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
          clearInterval(heartbeat);
          handOver.removeEventListener('abort', giveUp);
        }
      },
    },
  });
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
