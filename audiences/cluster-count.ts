import { kMeans } from './kmeans.js';
import { sampleVectors, seededRandom } from './random.js';
import type { RunOptions, Threads } from './threads.js';
import { evenBlocks, squaredDistance, type Vectors } from './vectors.js';

export interface CountTrial {
  readonly clusters: number;
  /** The mean simplified silhouette, from 0 to 1. Higher means tighter clusters that lie further apart. */
  readonly silhouette: number;
  /** The within-cluster sum of squares of the sample. It falls as the count grows, and bends where more stops helping. */
  readonly wcss: number;
}

const SAMPLE_SIZE = 16_384;
const MOST_CLUSTERS = 512;
/** Any clustering looks good once its clusters are down to a point or two. */
const LEAST_MEAN_SIZE = 10;
const REFINEMENTS = 3;
const POINTS_PER_BLOCK = 2048;

/** Clusters a sample at counts that double, then closes in on the best. Returns every trial, best first. */
export async function tryClusterCounts(
  threads: Threads,
  points: Vectors,
  { seed, onProgress }: RunOptions & { readonly seed: number },
): Promise<CountTrial[]> {
  const sample = sampleVectors(points, SAMPLE_SIZE, seededRandom(seed, 1));
  const most = Math.max(2, Math.min(MOST_CLUSTERS, Math.floor(sample.count / LEAST_MEAN_SIZE)));
  const doublings = Array.from({ length: Math.ceil(Math.log2(most)) }, (_, step) => 2 ** (step + 1));
  const tried = new Set<number>();
  const trials: CountTrial[] = [];

  const tryCount = async (wanted: number): Promise<void> => {
    const clusters = Math.max(2, Math.min(most, Math.round(wanted)));
    if (tried.has(clusters)) return;
    tried.add(clusters);
    const { centres, assignments } = await kMeans(threads, sample, { clusters, seed });
    const blocks = evenBlocks(sample.count, POINTS_PER_BLOCK);
    const sums = await threads.map('sumSilhouettes', { points: sample, centres }, blocks);
    if (!trials.some((trial) => trial.clusters === centres.count)) {
      const wcss = assignments.reduce(
        (sum, centre, point) => sum + squaredDistance(sample.values, point, centres.values, centre, sample.rank),
        0,
      );
      trials.push({ clusters: centres.count, silhouette: sums.reduce((a, b) => a + b) / sample.count, wcss });
      trials.sort((a, b) => b.silhouette - a.silhouette || a.clusters - b.clusters);
    }
    onProgress?.({ stage: 'choose-count', done: tried.size, total: doublings.length + 2 * REFINEMENTS });
  };

  for (const clusters of doublings) await tryCount(clusters);
  for (let refinement = 0, ratio = Math.SQRT2; refinement < REFINEMENTS; refinement++, ratio = Math.sqrt(ratio)) {
    const best = trials[0]!.clusters;
    await tryCount(best / ratio);
    await tryCount(best * ratio);
  }
  return trials;
}
