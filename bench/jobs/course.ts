import { join } from 'node:path';
import type { Job } from '../job.js';
import { comparePlayBatch, SPARK } from '../play-batch.js';

export const course: Job = {
  name: 'course',
  summary: 'the 40 records of the course batch, against Spark',
  needs: 'course',
  async run(bench) {
    const { figures, ratio } = await comparePlayBatch(
      bench,
      join(bench.referenceData, 'course', 'input'),
      SPARK,
      1 / 5,
    );
    return { figures, targets: [ratio] };
  },
};
