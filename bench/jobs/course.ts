import { join } from 'node:path';
import type { Job } from '../job.js';
import { comparePlayBatch, SPARK } from '../play-batch.js';

export const course: Job = {
  name: 'course',
  summary: 'the 40 records of the course batch, against Spark',
  needs: 'course',
  run: (bench) => comparePlayBatch(bench, join(bench.referenceData, 'course', 'input'), SPARK, { byDefault: 1 / 5 }),
};
