import { type Counts, expectSame } from '../answers.js';
import { audienceFigures, CLUSTERS, plantedTastes, runAudiences, type Score, scoreAudiences } from '../audience-run.js';
import { countsFigure, countText, memoryTarget, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Figure, type Job, ratioAtLeast, ratioAtMost } from '../job.js';
import { runPeer } from '../python.js';
import { inRounds, median, timeRatio } from '../rounds.js';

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
      const ours = await runAudiences(bench, inbox);
      expectSame('the counts', ours.batch.counts, theirs.answer.counts);
      expectSame('the users clustered', { users: ours.score.clustered }, { users: theirs.score.clustered });
      return { ours, theirs };
    });
    const ourRuns = rounds.map(({ ours }) => ours);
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
      ],
      targets: [
        ratioAtMost('Time against MLlib', timeRatio(ourRuns, peerRuns), 1 / 3),
        ratioAtLeast('Pooled CTR against MLlib', ours.pooledCtr / theirs.pooledCtr, 1.1),
        ratioAtLeast('Users reached against MLlib', ours.reached / theirs.reached, 1),
        memoryTarget(ourRuns.flatMap((run) => [run.batch, run.audiences])),
      ],
    };
  },
};
