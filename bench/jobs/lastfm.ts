import { METHODS, type Objective } from '../../audiences/methods.js';
import { type Job, ratioAtLeast } from '../job.js';
import {
  fittedPrecision,
  ITERATIONS,
  type LastfmSplit,
  playsFile,
  popularityPrecision,
  RANK,
  splitLastfm,
} from '../lastfm.js';
import { runScript } from '../python.js';

const SEEDS = [1, 2, 3];

/** As large as the peer's. */
const GRID: Objective[] = [1, 2, 3, 5].flatMap((alpha) =>
  [0.25, 0.5, 1, 1.5, 2.5].map((ridgePerPair): Objective => ({ growth: 'logarithmic', alpha, ridgePerPair })),
);

type Fit = Omit<Parameters<typeof fittedPrecision>[1], 'seed'>;

async function meanPrecision(split: LastfmSplit, fit: Fit): Promise<number> {
  let sum = 0;
  for (const seed of SEEDS) sum += await fittedPrecision(split, { ...fit, seed });
  return sum / SEEDS.length;
}

async function bestOfGrid(validation: LastfmSplit): Promise<Objective> {
  const scores: number[] = [];
  for (const objective of GRID) scores.push(await meanPrecision(validation, { method: 'standard', objective }));
  return GRID[scores.indexOf(Math.max(...scores))] as Objective;
}

const describe = ({ alpha, ridgePerPair }: Objective): string => `alpha ${alpha}, ridge ${ridgePerPair} a pair`;

export const lastfm: Job = {
  name: 'lastfm',
  summary: 'precision@10 on Last.fm beside `implicit`, each tuned on one fifth of the rows and scored on another',
  needs: 'lastfm',
  serverless: true,
  async run(bench) {
    const { referenceData } = bench;
    const { answer: peer } = await runScript<{ alpha: number; ridge: number; precision: number }>(
      bench,
      'implicit_als.py',
      [playsFile(referenceData), RANK, ITERATIONS, ...SEEDS].map(String),
    );
    const best = await bestOfGrid(await splitLastfm(referenceData, 'validation'));
    const test = await splitLastfm(referenceData, 'test');
    const ours = await meanPrecision(test, { method: 'standard' });
    return {
      figures: [
        ['Popularity', popularityPrecision(test).toFixed(4)],
        ['implicit', `${peer.precision.toFixed(4)}, with alpha ${peer.alpha}, ridge ${peer.ridge}`],
        ['Spinmill --classic', (await meanPrecision(test, { method: 'classic' })).toFixed(4)],
        ['Spinmill', `${ours.toFixed(4)}, with ${describe(METHODS.standard.objective)}`],
        ['  best on validation', describe(best)],
      ],
      targets: [ratioAtLeast('Against implicit', ours / peer.precision, 1)],
    };
  },
};
