import { lookupFeeds } from '../../samples/generate.js';
import { expectSame, expectSameReports } from '../answers.js';
import { batchFigures, countsFigure, memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Job, ratioAtMost, type Timed } from '../job.js';
import { type PlayAnswer, SPARK, scheduledBatch } from '../play-batch.js';
import { runPeer } from '../python.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Batch, fiveReports, likeForLike, newHome, rollupsBuilt, runBatch, whileUp } from '../spinmill.js';

/** `withRollups` adds the CPU time that `up` spends on them afterwards, as if they had one core and the batch waited. */
async function besideUp(bench: Bench, expected: PlayAnswer): Promise<Batch & { withRollups: Timed }> {
  const lookups = await generateInbox(bench, 'lookups', { ...scheduledBatch(bench), feeds: lookupFeeds });
  const records = await generateInbox(bench, 'records', { ...scheduledBatch(bench), feeds: ['mob', 'web'] });
  const home = await newHome(bench);
  return whileUp(home, async ({ dashboard, cpuSeconds, peakBytes }) => {
    await runBatch(home, lookups);
    const batch = await runBatch(home, records);
    const loaded = await cpuSeconds();
    await rollupsBuilt(dashboard);
    const withRollups = { seconds: batch.seconds + (await cpuSeconds()) - loaded };
    expectSame('the counts', batch.counts, expected.counts);
    expectSameReports(await fiveReports(home, '--batch', String(batch.id)), expected.reports, 'in order');
    return { ...batch, peakBytes: await peakBytes(), withRollups };
  });
}

export const steady: Job = {
  name: 'steady',
  summary: '1,000,000 mobile and 1,000,000 web records beside an `up` that has the lookups, against Spark',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', scheduledBatch(bench));
    const rounds = await inRounds(bench.runs, async () => {
      const theirs = await runPeer<PlayAnswer>(bench, SPARK.script, inbox);
      return {
        theirs,
        ours: await besideUp(bench, theirs.answer),
        lean: await besideUp(likeForLike(bench), theirs.answer),
      };
    });
    const theirs = rounds.map((round) => round.theirs);
    const sides = [
      { name: 'By default', runs: rounds.map(({ ours }) => ours), limit: 1 / 4 },
      { name: 'Like for like', runs: rounds.map(({ lean }) => lean), limit: 1 / 5 },
    ].map((side) => ({ ...side, whole: side.runs.map(({ withRollups }) => withRollups) }));
    return {
      figures: [
        countsFigure(rounds[0].ours.counts),
        ['Answers', 'equal counts and five reports'],
        timeFigure('Spark', theirs),
        ...sides.flatMap(({ name, runs, whole }) => [...batchFigures(name, runs), timeFigure('  with rollups', whole)]),
      ],
      targets: [
        ...sides.map(({ name, whole, limit }) => ratioAtMost(`${name} against Spark`, timeRatio(whole, theirs), limit)),
        memoryTarget(sides.flatMap(({ runs }) => runs)),
      ],
    };
  },
};
