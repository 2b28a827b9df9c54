import { type Random, sampleVectors, seededRandom } from './random.js';
import { createVectors, squaredDistance, type Vectors, vectorAt } from './vectors.js';

/** Seeding is serial, so it sees a sample. */
const SAMPLE_PER_CLUSTER = 32;
const LEAST_SAMPLE = 4096;

/** Distinct starting centres: `clusters` of them, or every distinct point if there are fewer. */
export function seedCentres({ points, clusters, seed }: { points: Vectors; clusters: number; seed: number }): Vectors {
  const random = seededRandom(seed);
  // A sample can run out of distinct points when the whole does not.
  for (let size = Math.max(LEAST_SAMPLE, clusters * SAMPLE_PER_CLUSTER); ; size *= 8) {
    const sample = sampleVectors(points, size, random);
    const rows = greedyKMeansPlusPlus(sample, clusters, random);
    if (rows.length < clusters && sample.count < points.count) continue;
    const centres = createVectors(rows.length, points.rank);
    for (const [centre, row] of rows.entries()) centres.values.set(vectorAt(sample, row), centre * points.rank);
    return centres;
  }
}

/** k-means++ (Arthur and Vassilvitskii 2007), keeping at each step the best of a few draws. Returns rows of `points`. */
function greedyKMeansPlusPlus(points: Vectors, clusters: number, random: Random): number[] {
  const { count, rank, values } = points;
  const draws = 2 + Math.floor(Math.log(clusters));
  const chosen = [Math.floor(random() * count)];
  const owners = new Int32Array(count);
  const costs = Float64Array.from(owners, (_, row) => squaredDistance(values, row, values, chosen[0]!, rank));
  const reach = new Float64Array(clusters);

  /** How far the cost falls with `candidate` as a centre; with `keep`, it becomes one. */
  const tryCentre = (candidate: number, keep: boolean): number => {
    for (let centre = 0; centre < chosen.length; centre++) {
      reach[centre] = squaredDistance(values, candidate, values, chosen[centre]!, rank) / 4;
    }
    let saving = 0;
    for (let row = 0; row < count; row++) {
      // A point less than halfway from its centre to the candidate cannot be nearer to the candidate.
      if (costs[row]! < reach[owners[row]!]!) continue;
      const cost = squaredDistance(values, row, values, candidate, rank);
      if (cost >= costs[row]!) continue;
      saving += costs[row]! - cost;
      if (keep) {
        costs[row] = cost;
        owners[row] = chosen.length;
      }
    }
    if (keep) chosen.push(candidate);
    return saving;
  };

  while (chosen.length < clusters) {
    let totalCost = 0;
    for (let row = 0; row < count; row++) totalCost += costs[row]!;
    if (totalCost === 0) break;
    const candidates = Array.from({ length: draws }, () => rowAtCumulativeCost(costs, random() * totalCost));
    const savings = candidates.map((candidate) => tryCentre(candidate, false));
    tryCentre(candidates[savings.indexOf(Math.max(...savings))]!, true);
  }
  return chosen;
}

function rowAtCumulativeCost(costs: Float64Array, target: number): number {
  let row = 0;
  for (let cumulative = costs[0]!; cumulative <= target; ) cumulative += costs[++row]!;
  return row;
}
