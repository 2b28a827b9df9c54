import { expectAllCounted } from '../answers.js';
import { batchFigures, countsFigure, memoryTarget, storageFigures, storageOf } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Job, ratioAtMost } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { runColdBatch } from '../spinmill.js';

export const scale: Job = {
  name: 'scale',
  summary: 'ten times the records of `plays`, by the same users in the same three hours',
  async run(bench) {
    const base = scheduledBatch(bench);
    const baseInbox = await generateInbox(bench, 'inbox', base);
    const tenfoldInbox = await generateInbox(bench, 'tenfold-inbox', { ...base, records: 10 * base.records });
    const rounds = await inRounds(bench.runs, async () => {
      const once = await runColdBatch(bench, baseInbox);
      const tenfold = await besideRival(
        bench,
        (side) => runColdBatch(side, tenfoldInbox),
        (batch) => ({ Time: batch }),
      );
      expectAllCounted(once.counts, base.records);
      expectAllCounted(tenfold.counts, 10 * base.records);
      return { once, tenfold };
    });
    const once = rounds.map((round) => round.once);
    const tenfold = rounds.map((round) => round.tenfold);
    return {
      figures: [
        countsFigure(rounds[0].tenfold.counts),
        ...batchFigures('The records of `plays`', once),
        ...batchFigures('Ten times the records', tenfold),
        ...storageFigures(await storageOf(rounds[0].tenfold), 'play'),
      ],
      targets: [ratioAtMost('Time against a tenth', timeRatio(tenfold, once), 11), memoryTarget(tenfold)],
    };
  },
};
