import { type PlayMatrix, PlayMatrixBuilder, type Vectors } from '../../dist/audiences/index.js';
import { seededRandom } from '../../dist/audiences/random.js';
import { createVectors } from '../../dist/audiences/vectors.js';

export type Triple = readonly [user: number, song: number, plays: number];

export function matrixOf(triples: Iterable<Triple>): Promise<PlayMatrix> {
  const builder = new PlayMatrixBuilder();
  for (const triple of triples) builder.add(...triple);
  return builder.build();
}

/** User `u` has taste `u % tastes`, and four plays in five are among that taste's 20 songs. */
export function* plantedPlays(users: number, tastes: number, playsEach: number): Generator<Triple> {
  const random = seededRandom(7);
  for (let user = 0; user < users; user++) {
    for (let play = 0; play < playsEach; play++) {
      const taste = random() < 0.8 ? user % tastes : Math.floor(random() * tastes);
      yield [user, taste + tastes * Math.floor(20 * random() ** 2), 1];
    }
  }
}

/** Point `p` lies within `spread` of blob `p % blobs` in every dimension. */
export function plantedBlobs(count: number, blobs: number, spread: number, rank = 6): Vectors {
  const random = seededRandom(11);
  const middles = Array.from({ length: blobs * rank }, () => 2 * random() - 1);
  const points = createVectors(count, rank);
  for (let i = 0; i < count * rank; i++) points.values[i] = middles[i % middles.length]! + spread * (2 * random() - 1);
  return points;
}

export function vectorsOf(rows: readonly (readonly number[])[]): Vectors {
  const vectors = createVectors(rows.length, rows[0]!.length);
  vectors.values.set(rows.flat());
  return vectors;
}

/** The share of points that belong to the commonest planted group of their cluster. */
export function purity(assignments: Int32Array, groups: number): number {
  const tallies = new Map<number, number[]>();
  for (const [point, cluster] of assignments.entries()) {
    if (!tallies.has(cluster)) tallies.set(cluster, Array(groups).fill(0));
    tallies.get(cluster)![point % groups]!++;
  }
  return [...tallies.values()].reduce((sum, tally) => sum + Math.max(...tally), 0) / assignments.length;
}
