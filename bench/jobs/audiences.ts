import { type Counts, expectSame } from '../answers.js';
import {
  type AudienceRun,
  audienceFigures,
  CLUSTERS,
  plantedTastes,
  runAudiences,
  type Score,
  scoreAudiences,
} from '../audience-run.js';
import { countsFigure, countText, memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtLeast, ratioAtMost } from '../job.js';
import { runPeer } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, median, timeRatio } from '../rounds.js';
import { likeForLike } from '../spinmill.js';

function medianScore(runs: readonly { score: Score }[]): Score {
  const medianOf = (measure: keyof Score): number => median(runs.map(({ score }) => score[measure]));
  return { clustered: medianOf('clustered'), reached: medianOf('reached'), pooledCtr: medianOf('pooledCtr') };
}

function scoreFigure({ pooledCtr, reached, clustered }: Score): Figure {
  return ['  pooled CTR', `${pooledCtr.toFixed(2)}%, reaching ${countText(reached)} of ${countText(clustered)} users`];
}

export const audiences: Job = {
  name: 'audiences',
  summary: '1,600,000 plays with 100 planted tastes, from files to audiences, against MLlib',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', plantedTastes(bench));
    const rounds = await inRounds(bench.runs, async () => {
      const peer = await runPeer<{ counts: Counts }>(bench, 'spark_audiences.py', inbox, CLUSTERS);
      const theirs = { ...peer, score: await scoreAudiences(inbox, peer.out) };
      const measure = async (side: Bench): Promise<AudienceRun> => {
        const run = await runAudiences(side, inbox);
        expectSame('the counts', run.batch.counts, theirs.answer.counts);
        expectSame('the users clustered', { users: run.score.clustered }, { users: theirs.score.clustered });
        return run;
      };
      const ours = await besideRival(bench, measure, (run) => ({ Time: run }));
      return { theirs, ours, lean: await measure(likeForLike(bench)) };
    });
    const ourRuns = rounds.map(({ ours }) => ours);
    const leanRuns = rounds.map(({ lean }) => lean);
    const peerRuns = rounds.map(({ theirs }) => theirs);
    const [ours, theirs] = [medianScore(ourRuns), medianScore(peerRuns)];
    return {
      figures: [
        countsFigure(rounds[0].ours.batch.counts),
        ['Answers', "equal counts and users; each side's CTR follows from its clusters"],
        timeFigure('MLlib', peerRuns),
        scoreFigure(theirs),
        ...audienceFigures('Spinmill', ourRuns),
        scoreFigure(ours),
        ...audienceFigures('Like for like', leanRuns),
      ],
      targets: [
        ratioAtMost('Time against MLlib', timeRatio(ourRuns, peerRuns), 1 / 5),
        ratioAtMost('Like for like against MLlib', timeRatio(leanRuns, peerRuns), 1 / 5),
        ratioAtLeast('Pooled CTR against MLlib', ours.pooledCtr / theirs.pooledCtr, 1.1),
        ratioAtLeast('Users reached against MLlib', ours.reached / theirs.reached, 1),
        memoryTarget([...ourRuns, ...leanRuns].flatMap((run) => [run.batch, run.audiences])),
      ],
    };
  },
};
