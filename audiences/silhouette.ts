import { type Block, squaredDistance, type Vectors } from './vectors.js';

/**
 * Sums the simplified silhouette, 1 − nearest ÷ second nearest, of each point's distances to the centres.
 * It is 1 for a point on a centre and 0 for a point midway between two.
 */
export function sumSilhouettes(
  { points, centres }: { points: Vectors; centres: Vectors },
  { from, to }: Block,
): number {
  if (centres.count < 2) return 0;
  let sum = 0;
  for (let point = from; point < to; point++) {
    let nearest = Number.POSITIVE_INFINITY;
    let second = Number.POSITIVE_INFINITY;
    for (let centre = 0; centre < centres.count; centre++) {
      const squared = squaredDistance(points.values, point, centres.values, centre, points.rank);
      if (squared >= second) continue;
      second = Math.max(nearest, squared);
      nearest = Math.min(nearest, squared);
    }
    if (second > 0) sum += 1 - Math.sqrt(nearest / second);
  }
  return sum;
}
