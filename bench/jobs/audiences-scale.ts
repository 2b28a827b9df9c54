import { expectAllCounted } from '../answers.js';
import { audienceFigures, plantedTastes, readClicks, runAudiences } from '../audience-run.js';
import { countsFigure, memoryTarget } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Job, ratioAtMost } from '../job.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';

export const audiencesScale: Job = {
  name: 'audiences-scale',
  summary: 'ten times the plays of `audiences`, by the same users',
  async run(bench) {
    const base = plantedTastes(bench);
    const baseInbox = await generateInbox(bench, 'inbox', base);
    const tenfoldInbox = await generateInbox(bench, 'tenfold-inbox', { ...base, streams: 10 * base.streams });
    const clicks = (await readClicks(baseInbox)).length;
    const rounds = await inRounds(bench.runs, async () => {
      const once = await runAudiences(bench, baseInbox);
      const tenfold = await besideRival(
        bench,
        (side) => runAudiences(side, tenfoldInbox),
        (run) => ({ Time: run }),
      );
      expectAllCounted(once.batch.counts, base.streams + clicks);
      expectAllCounted(tenfold.batch.counts, 10 * base.streams + clicks);
      return { once, tenfold };
    });
    const once = rounds.map((round) => round.once);
    const tenfold = rounds.map((round) => round.tenfold);
    return {
      figures: [
        countsFigure(rounds[0].tenfold.batch.counts),
        ...audienceFigures('The plays of `audiences`', once),
        ...audienceFigures('Ten times the plays', tenfold),
      ],
      targets: [
        ratioAtMost('Time against a tenth', timeRatio(tenfold, once), 12),
        memoryTarget(tenfold.flatMap((run) => [run.batch, run.audiences])),
      ],
    };
  },
};
