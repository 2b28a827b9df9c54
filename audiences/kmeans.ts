import type { LloydState } from './kmeans-kernels.js';
import { sampleVectors, seededRandom } from './random.js';
import type { Threads } from './threads.js';
import { type Block, evenBlocks, sharedFloat32, sharedInt32, sumInOrder, type Vectors } from './vectors.js';

export interface Clustering {
  /** Each point's cluster, from 0 up to `sizes.length`. */
  readonly assignments: Int32Array;
  /** Points per cluster; never 0. */
  readonly sizes: Int32Array;
  /** The mean of each cluster's scaled points. */
  readonly centres: Vectors;
}

export interface KMeansOptions {
  readonly clusters: number;
  readonly seed: number;
  /** Counts the points assigned so far, against the most there can be. */
  readonly onAssigned?: (done: number, total: number) => void;
}

/** As in MLlib. */
const MAX_ITERATIONS = 20;
/** A sample this large places the centres so nearly right that a few passes over all the points finish the work. */
const SAMPLE_PER_CLUSTER = 64;
const LEAST_SAMPLE = 2 ** 14;
const MAX_ITERATIONS_AFTER_SAMPLE = 3;
/** The clustering has settled once no more than this share of the points moves. */
const SETTLED_SHARE = 0.001;
/** Keeps the neighbour table linear in the number of clusters. */
const MAX_NEIGHBOURS = 512;
const LEAST_POINTS_PER_BLOCK = 2 ** 11;
const MAX_BLOCKS = 128;
const CENTRES_PER_BLOCK = 64;

/** Clusters at least one point in shared memory. Gives no more clusters than there are distinct points. */
export async function kMeans(threads: Threads, points: Vectors, options: KMeansOptions): Promise<Clustering> {
  const { seed, onAssigned } = options;
  const clusters = Math.min(options.clusters, points.count);
  const centres = await threads.run('seedCentres', { points, clusters, seed });
  const sample = sampleVectors(points, Math.max(LEAST_SAMPLE, clusters * SAMPLE_PER_CLUSTER), seededRandom(seed, 1));
  const finishing = sample.count < points.count ? MAX_ITERATIONS_AFTER_SAMPLE : 0;

  let done = 0;
  const onBlockDone = ({ from, to }: Block): void => {
    done += to - from;
    onAssigned?.(done, MAX_ITERATIONS * sample.count + finishing * points.count);
  };
  const ofSample = await lloyd(threads, createLloydState(sample, centres), MAX_ITERATIONS, onBlockDone);
  return finishing === 0 ? ofSample : lloyd(threads, createLloydState(points, centres), finishing, onBlockDone);
}

/** Lloyd's algorithm. It moves the state's centres in place. */
async function lloyd(
  threads: Threads,
  state: LloydState,
  maxIterations: number,
  onBlockDone: (block: Block) => void,
): Promise<Clustering> {
  const { points, centres, assignments } = state;
  const blocks = evenBlocks(points.count, Math.max(LEAST_POINTS_PER_BLOCK, Math.ceil(points.count / MAX_BLOCKS)));
  for (let iteration = 1; ; iteration++) {
    await threads.map('rankNeighbours', state, evenBlocks(centres.count, CENTRES_PER_BLOCK));
    const tallies = await threads.map('assignPoints', state, blocks, onBlockDone);
    let totals = sumInOrder(
      tallies.map((tally) => tally.totals),
      centres.count * (points.rank + 1),
    );
    const hadEmpty = sizesOf(totals, centres).includes(0);
    if (hadEmpty) totals = await threads.run('fillEmptyClusters', { state, totals });
    moveCentres(state, totals);

    const moved = tallies.reduce((sum, tally) => sum + tally.moved, 0);
    const settled = iteration > 1 && !hadEmpty && moved <= points.count * SETTLED_SHARE;
    if (settled || iteration === maxIterations) return { assignments, sizes: sizesOf(totals, centres), centres };
  }
}

export function createLloydState(points: Vectors, centres: Vectors, maxNeighbours = MAX_NEIGHBOURS): LloydState {
  const width = Math.min(centres.count - 1, maxNeighbours);
  return {
    points,
    centres,
    neighbours: { width, centres: sharedInt32(centres.count * width), distances: sharedFloat32(centres.count * width) },
    assignments: sharedInt32(points.count),
    lowerBounds: sharedFloat32(points.count),
    shifts: sharedFloat32(centres.count),
  };
}

export function moveCentres({ centres, shifts }: LloydState, totals: Float64Array): void {
  const { count, rank, values } = centres;
  for (let centre = 0; centre < count; centre++) {
    const offset = centre * (rank + 1);
    let squaredShift = 0;
    for (let i = 0; i < rank; i++) {
      const mean = Math.fround(totals[offset + i]! / totals[offset + rank]!);
      squaredShift += (mean - values[centre * rank + i]!) ** 2;
      values[centre * rank + i] = mean;
    }
    shifts[centre] = Math.sqrt(squaredShift);
  }
}

function sizesOf(totals: Float64Array, { count, rank }: Vectors): Int32Array {
  return Int32Array.from({ length: count }, (_, cluster) => totals[cluster * (rank + 1) + rank]!);
}
