import { generateSamples, lookupFeeds } from '../../samples/generate.js';
import { expectAllCounted } from '../answers.js';
import { batchFigures, countText, memoryTarget } from '../figures.js';
import { generateInbox, storedFolder } from '../folders.js';
import { type Bench, type Job, type Outcome, ratioAtMost } from '../job.js';
import { FIRST_HOURS, scheduledBatch } from '../play-batch.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Batch, newHome, runBatch } from '../spinmill.js';

export const day: Job = {
  name: 'day',
  summary: 'the eight batches of one day, each like that of `plays`, and each changing every subscription and follow',
  onRequest: true,
  run: (bench) =>
    measureDay(bench, (firstHour) => generateInbox(bench, 'inbox', { ...scheduledBatch(bench), firstHour })),
};

export const dayResent: Job = {
  name: 'day-resent',
  summary: 'the same day, with the same full lookups in every batch',
  onRequest: true,
  run(bench) {
    const base = scheduledBatch(bench);
    return measureDay(bench, (firstHour) =>
      storedFolder(bench, 'resent-inbox', [base, firstHour], async (inbox) => {
        await generateSamples(inbox, { ...base, feeds: lookupFeeds });
        await generateSamples(inbox, { ...base, feeds: ['mob', 'web'], firstHour });
      }),
    );
  },
};

async function measureDay(bench: Bench, inboxOf: (firstHour: number) => Promise<string>): Promise<Outcome> {
  const { records } = scheduledBatch(bench);
  const inboxes: string[] = [];
  for (const firstHour of FIRST_HOURS) inboxes.push(await inboxOf(firstHour));
  const measure = async (side: Bench): Promise<Batch[]> => {
    const home = await newHome(side);
    const batches: Batch[] = [];
    for (const inbox of inboxes) batches.push(await runBatch(home, inbox));
    for (const { counts } of batches) expectAllCounted(counts, records);
    return batches;
  };
  const rounds = await inRounds(bench.runs, () =>
    besideRival(bench, measure, (batches) =>
      Object.fromEntries(batches.map((batch, index) => [`Batch ${index + 1}`, batch])),
    ),
  );
  const nth = (index: number): Batch[] => rounds.flatMap((batches) => batches.at(index) ?? []);
  return {
    figures: inboxes.flatMap((_, index) => batchFigures(`After ${countText(index * records)} records`, nth(index))),
    targets: [
      ratioAtMost('The eighth against the first', timeRatio(nth(-1), nth(0)), 1.25),
      memoryTarget(rounds.flat()),
    ],
  };
}
