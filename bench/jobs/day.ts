import { expectAllCounted } from '../answers.js';
import { batchFigures, countText, memoryTarget } from '../figures.js';
import { emptyFolder, generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { inRounds } from '../rounds.js';
import { type Batch, runBatch } from '../spinmill.js';

const FIRST_HOURS = [0, 3, 6, 9, 12, 15, 18, 21];

export const day: Job = {
  name: 'day',
  summary: 'the eight batches of one day, each like that of `plays`',
  onRequest: true,
  async run(bench) {
    const base = scheduledBatch(bench);
    const rounds = await inRounds(bench.runs, async () => {
      const home = await emptyFolder(bench, 'home');
      const batches: Batch[] = [];
      for (const firstHour of FIRST_HOURS) {
        const batch = await runBatch(home, await generateInbox(bench, 'inbox', { ...base, firstHour }));
        expectAllCounted(batch.counts, base.records);
        batches.push(batch);
      }
      return batches;
    });
    return {
      figures: FIRST_HOURS.flatMap((_, index) =>
        batchFigures(
          `After ${countText(index * base.records)} records`,
          rounds.flatMap((batches) => batches[index] ?? []),
        ),
      ),
      targets: [memoryTarget(rounds.flat())],
    };
  },
};
