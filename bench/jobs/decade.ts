import { appendFile, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { generateSamples, lookupFeeds, type SampleOptions } from '../../samples/generate.js';
import { expectAllCounted } from '../answers.js';
import { batchFigures, countsFigure, countText, memoryTarget } from '../figures.js';
import { generateInbox, storedFolder } from '../folders.js';
import { type Job, ratioAtMost } from '../job.js';
import { checkedColdBatch, DUCKDB, type PlayAnswer } from '../play-batch.js';
import { runPeer } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { runColdBatch } from '../spinmill.js';

const SMALL_BATCH = 40;
const DAYS = 3653;

/** As a listener's export comes: every year in one file. */
async function generateHistory(inbox: string, options: SampleOptions): Promise<void> {
  await generateSamples(inbox, options);
  const folder = join(inbox, 'mob');
  for (const name of (await readdir(folder)).sort()) {
    await appendFile(join(folder, 'history.csv'), await readFile(join(folder, name)));
    await rm(join(folder, name));
  }
}

export const decade: Job = {
  name: 'decade',
  summary: '70,000 plays spread over ten years, against a batch of 40',
  async run(bench) {
    const feeds = ['mob', ...lookupFeeds] as const;
    const years = { feeds, records: bench.scaled(70_000), users: 20, firstDay: '2016-01-01', days: bench.scaled(DAYS) };
    const inbox = await storedFolder(bench, 'decade', years, (folder) => generateHistory(folder, years));
    const smallInbox = await generateInbox(bench, 'small', { feeds, records: SMALL_BATCH, hours: 3 });
    const { answer } = await runPeer<PlayAnswer>(bench, DUCKDB.script, inbox);
    const rounds = await inRounds(bench.runs, async () => {
      const small = await runColdBatch(bench, smallInbox);
      expectAllCounted(small.counts, SMALL_BATCH);
      const spread = await besideRival(
        bench,
        (side) => checkedColdBatch(side, inbox, answer),
        (batch) => ({ Time: batch }),
      );
      return { small, spread };
    });
    const small = rounds.map((round) => round.small);
    const spread = rounds.map((round) => round.spread);
    return {
      figures: [
        countsFigure(rounds[0].spread.counts),
        ['Answers', "DuckDB's counts and five reports"],
        ...batchFigures(`${SMALL_BATCH} records`, small),
        ...batchFigures(`Over ${countText(years.days)} days`, spread),
      ],
      targets: [ratioAtMost(`Time against ${SMALL_BATCH} records`, timeRatio(spread, small), 6), memoryTarget(spread)],
    };
  },
};
