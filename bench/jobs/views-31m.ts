import { expectAllCounted } from '../answers.js';
import { batchFigures, countsFigure, megabytesText, memoryTarget, storageFigures, storageOf } from '../figures.js';
import { bytesOnDisk, generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { besideRival } from '../rival.js';
import { inRounds } from '../rounds.js';
import { runColdBatch } from '../spinmill.js';
import { monthOfViews } from './views.js';

const VIEWS = 31_000_000;

export const views31m: Job = {
  name: 'views-31m',
  summary: 'one load of 31,000,000 views',
  onRequest: true,
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', { ...monthOfViews(bench, VIEWS), feeds: ['views'] });
    const batches = await inRounds(bench.runs, () =>
      besideRival(
        bench,
        (side) => runColdBatch(side, inbox),
        (batch) => ({ Time: batch }),
      ),
    );
    for (const { counts } of batches) expectAllCounted(counts, bench.scaled(VIEWS));
    return {
      figures: [
        countsFigure(batches[0].counts),
        ['Input', megabytesText(await bytesOnDisk(inbox))],
        ...batchFigures('Spinmill', batches),
        ...storageFigures(await storageOf(batches[0]), 'view'),
      ],
      targets: [memoryTarget(batches)],
    };
  },
};
