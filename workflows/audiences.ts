import { CancellationScope, rootCause } from '@temporalio/workflow';
import type { AudienceSettings, RunRef } from '../activities/audiences/run.js';
import { bookkeeping, work } from './policies.js';
import { progressOf } from './progress.js';

export interface AudiencesInput {
  settings: AudienceSettings;
  out?: string | undefined;
  homeQueue: string;
  attempts: number;
}

export interface AudiencesResult extends RunRef {
  out: string;
}

/** count ► fit ► cluster ► score ► write */
export async function buildAudiences({ settings, out, homeQueue, attempts }: AudiencesInput): Promise<AudiencesResult> {
  const { run } = await bookkeeping({ summary: 'Record the run' }).startAudienceRun(settings);
  const show = progressOf({ run, out: out ?? '' });
  const stage = (name: string, summary: string, taskQueue?: string): ReturnType<typeof work> => {
    show(name);
    return work(attempts, { summary, taskQueue });
  };
  try {
    await stage('count', 'Count plays per user and song', homeQueue).countPlays({ run });
    await stage('fit', 'Fit a taste vector for each user').fitModel({ run });
    await stage('cluster', 'Cluster the users').clusterUsers({ run });
    await stage('score', "Find each cluster's artists and score the notifications", homeQueue).scoreAudiences({ run });
    const written = await stage('write', 'Write the audiences', homeQueue).writeAudiences({ run, out });
    await bookkeeping({ summary: 'Complete the run' }).endAudienceRun({ run });
    show('completed');
    return { run, out: written };
  } catch (error) {
    const failure = { run, error: rootCause(error) ?? String(error) };
    await CancellationScope.nonCancellable(() =>
      bookkeeping({ summary: 'Mark the run failed' }).endAudienceRun(failure),
    );
    throw error;
  }
}
