import { generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { comparePlayBatch, SPARK, scheduledBatch } from '../play-batch.js';

export const plays: Job = {
  name: 'plays',
  summary: '1,000,000 mobile and 1,000,000 web records, against Spark',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', scheduledBatch(bench));
    return comparePlayBatch(bench, inbox, SPARK, { byDefault: 1 / 4, likeForLike: 1 / 5 });
  },
};
