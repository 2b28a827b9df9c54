import { memoryTarget, storageFigures } from '../figures.js';
import { generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { comparePlayBatch, SPARK, scheduledBatch } from '../play-batch.js';

export const plays: Job = {
  name: 'plays',
  summary: '1,000,000 mobile and 1,000,000 web records, against Spark',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', scheduledBatch(bench));
    const { batches, figures, ratio } = await comparePlayBatch(bench, inbox, SPARK, 1 / 4);
    return {
      figures: [...figures, ...(await storageFigures(batches, 'play'))],
      targets: [ratio, memoryTarget(batches)],
    };
  },
};
