import type { Batch, BatchRef } from '../../ledger/batch.js';
import type { TemporalAccess } from '../services.js';

/** The task queue for the activities that touch each place, where not just any worker can reach it. */
export interface Routes {
  home: string;
  input?: string | undefined;
  archive?: string | undefined;
  output?: string | undefined;
}

export interface BatchInput extends BatchRef {
  attempts: number;
  routes: Routes;
}

export const lockSignal = 'yourTurn';
export type LockSignal = typeof lockSignal;

const workflowTypes = {
  scheduled: 'ingestBatch',
  run: 'ingestBatch',
  replay: 'replayRejects',
  reprocess: 'reprocessDays',
  restate: 'restateDays',
  undo: 'undoBatch',
  rebuild: 'rebuildOutputs',
  erase: 'eraseListeners',
} as const;

/** A killed worker's workflow task is handed on after this long. */
export const workflowTaskTimeout = '5s';

export function batchInput({ id, settings, request, homeQueue }: Batch): BatchInput {
  const homeUnlessS3 = (...places: string[]): string | undefined =>
    places.every((place) => place.startsWith('s3://')) ? undefined : homeQueue;
  const source = (request.kind === 'run' && request.dir) || settings.inbox;
  return {
    batch: id,
    attempts: settings.retries.attempts,
    routes: {
      home: homeQueue,
      input: homeUnlessS3(source, settings.archive),
      archive: homeUnlessS3(settings.archive),
      output: homeUnlessS3(settings.exports, settings.lake, settings.archive),
    },
  };
}

/** Does nothing if the batch's workflow was started before. */
export async function startBatchWorkflow({ client, sharedQueue }: TemporalAccess, batch: Batch): Promise<void> {
  try {
    await client.workflow.start(workflowTypes[batch.request.kind], {
      workflowId: batch.workflowId,
      workflowIdReusePolicy: 'REJECT_DUPLICATE',
      taskQueue: sharedQueue,
      args: [batchInput(batch)],
      staticSummary: `Batch ${batch.id}: ${batch.request.kind}, ${batch.settings.rules} rules`,
      workflowTaskTimeout,
    });
  } catch (error) {
    if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
  }
}
