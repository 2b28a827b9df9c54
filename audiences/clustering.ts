import { type CountTrial, tryClusterCounts } from './cluster-count.js';
import { type Clustering, kMeans } from './kmeans.js';
import { METHODS, type Method } from './methods.js';
import { scaleVectors } from './scaling.js';
import { type RunOptions, withThreads } from './threads.js';
import { createVectors, type Vectors } from './vectors.js';
import { requireWholeNumber } from './whole-number.js';

export interface ClusterOptions extends RunOptions {
  readonly method: Method;
  /** `auto` takes the count with the highest mean simplified silhouette on a sample. */
  readonly clusters: number | 'auto';
  readonly seed: number;
}

export interface TasteClusters extends Clustering {
  /** The counts that `auto` compared, best first. Empty for a given count. */
  readonly trials: readonly CountTrial[];
}

/**
 * Scales a copy of the users' vectors and clusters it with k-means.
 * There are fewer clusters than asked for only if there are fewer distinct scaled vectors.
 */
export async function clusterTastes(users: Vectors, options: ClusterOptions): Promise<TasteClusters> {
  const { clusters, seed, onProgress } = options;
  if (clusters !== 'auto') requireWholeNumber('clusters', clusters, 1);
  requireWholeNumber('seed', seed, 0);
  if (users.values.length !== users.count * users.rank) {
    throw new RangeError(`${users.values.length} values are not ${users.count} vectors of rank ${users.rank}`);
  }
  if (users.count === 0) {
    const none = new Int32Array();
    return { assignments: none, sizes: none, centres: createVectors(0, users.rank), trials: [] };
  }

  return withThreads(options, async (threads) => {
    const points = await scaleVectors(users, METHODS[options.method].scaling);
    const trials = clusters === 'auto' ? await tryClusterCounts(threads, points, options) : [];
    const clustering = await kMeans(threads, points, {
      clusters: clusters === 'auto' ? trials[0]!.clusters : clusters,
      seed,
      onAssigned: (done, total) => onProgress?.({ stage: 'cluster', done, total }),
    });
    return { ...clustering, trials };
  });
}
