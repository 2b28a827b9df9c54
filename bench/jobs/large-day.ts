import { generateSamples, lookupFeeds, type SampleOptions } from '../../samples/generate.js';
import { expectAllCounted, expectSame } from '../answers.js';
import { booksInbox } from '../books.js';
import { batchFigures, countText, memoryTarget, storageFigures, storageOf, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtMost } from '../job.js';
import { MONTH } from '../month-of-plays.js';
import { FIRST_HOURS, scheduledBatch } from '../play-batch.js';
import { progress } from '../print.js';
import { timeRatio } from '../rounds.js';
import {
  type Batch,
  type Home,
  likeForLike,
  newHome,
  type ReportRun,
  report,
  runBatch,
  spinmill,
  type Up,
  whileUp,
} from '../spinmill.js';
import { QUESTIONS } from './month.js';

/** Each batch's files are made just before it and dropped after, since the day's would take as much disk as its archive. */
async function loadDay(bench: Bench, home: Home, up: Up): Promise<{ lookups: Batch; batches: Batch[] }> {
  const sizes = { records: bench.scaled(12_500_000), users: bench.scaled(2_000_000) };
  const day = { ...scheduledBatch(bench), ...sizes, firstDay: `${MONTH}-20` };
  const load = async (options: SampleOptions): Promise<Batch> => {
    const inbox = await emptyFolder(bench, 'inbox');
    await generateSamples(inbox, options);
    const batch = { ...(await runBatch(home, inbox)), peakBytes: await up.peakBytes() };
    progress(batchFigures(`batch ${batch.id}`, [batch]).flat().join(' '));
    return batch;
  };
  const lookups = await load({ ...day, feeds: lookupFeeds });
  const batches: Batch[] = [];
  for (const firstHour of FIRST_HOURS) batches.push(await load({ ...day, feeds: ['mob'], firstHour }));
  for (const { counts } of batches) expectAllCounted(counts, day.records);
  return { lookups, batches };
}

async function expectStored(home: Home, accepted: number): Promise<void> {
  const { stdout } = await spinmill(home, 'sql', 'select count(*) as plays from plays', '--format', 'json');
  expectSame('the plays stored', JSON.parse(stdout)[0], { plays: accepted });
}

export const largeDay: Job = {
  name: 'large-day',
  summary: '100,000,000 plays by 2,000,000 listeners in eight batches, like for like, then eight reports and a close',
  onRequest: true,
  async run(bench) {
    const home = await newHome(likeForLike(bench));
    return whileUp(home, async (up) => {
      const { lookups, batches } = await loadDay(bench, home, up);
      const accepted = batches.reduce((sum, { counts }) => sum + counts.accepted, 0);
      await expectStored(home, accepted);
      const storage = await storageOf({ home, counts: { accepted } });

      const reports: (ReportRun & { name: string })[] = [];
      for (const [name, options] of Object.entries(QUESTIONS))
        reports.push({ name, ...(await report(home, name, '--month', MONTH, ...options)) });

      await runBatch(home, await booksInbox(bench, [MONTH]));
      const close = await spinmill(home, 'royalties', 'close', '--month', MONTH, '--format', 'json');
      await spinmill(home, 'royalties', 'verify');
      return {
        figures: [
          ['Answers', `every record is counted, ${countText(accepted)} plays are stored, and the books verify`],
          ...batchFigures('The lookups', [lookups]),
          ...batches.flatMap((batch, index) => batchFigures(`Batch ${index + 1}`, [batch])),
          ...storageFigures(storage, 'play'),
          ...reports.map((run): Figure => timeFigure(run.name, [run])),
          timeFigure(`Close, ${countText(JSON.parse(close.stdout).lines)} lines`, [close]),
        ],
        targets: [
          ratioAtMost('The eighth against the first', timeRatio(batches.slice(-1), batches.slice(0, 1)), 1.25),
          memoryTarget([{ peakBytes: await up.peakBytes() }, ...reports], 900),
        ],
      };
    });
  },
};
