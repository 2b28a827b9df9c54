import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createLloydState, moveCentres } from '../../dist/audiences/kmeans.js';
import { assignPoints, fillEmptyClusters, rankNeighbours } from '../../dist/audiences/kmeans-kernels.js';
import { seedCentres } from '../../dist/audiences/kmeans-seeding.js';
import { squaredDistance } from '../../dist/audiences/vectors.js';
import { plantedBlobs, vectorsOf } from './planted.js';

test('the bounds never hide a nearer centre, and no cluster stays empty', () => {
  const coordinate = fc.integer({ min: -8, max: 8 });
  const rows = fc.array(fc.tuple(coordinate, coordinate, coordinate), { minLength: 1, maxLength: 150, size: 'max' });
  const upTo20 = fc.integer({ min: 1, max: 20 });
  fc.assert(
    fc.property(rows, upTo20, upTo20, (coordinates, clusters, maxNeighbours) => {
      const points = vectorsOf(coordinates);
      const centres = seedCentres({ points, clusters, seed: 1 });
      const state = createLloydState(points, centres, maxNeighbours);
      for (let iteration = 0; iteration < 6; iteration++) {
        rankNeighbours(state, { from: 0, to: centres.count });
        const { totals } = assignPoints(state, { from: 0, to: points.count });
        const misplaced = state.assignments.filter((own, point) => {
          const costs = Array.from({ length: centres.count }, (_, centre) =>
            squaredDistance(points.values, point, centres.values, centre, 3),
          );
          return costs[own]! > Math.min(...costs) + 1e-4;
        });
        expect(misplaced).toHaveLength(0);
        moveCentres(state, fillEmptyClusters({ state, totals }));
        expect(new Set(state.assignments).size).toBe(centres.count);
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('empty clusters take distinct far points, and never the last point of another', () => {
  const points = vectorsOf([[0], [1], [6], [9], [9], [130]]);
  const state = createLloydState(points, vectorsOf([[0], [100], [500], [600]]));
  rankNeighbours(state, { from: 0, to: 4 });
  const { totals } = assignPoints(state, { from: 0, to: 6 });
  moveCentres(state, fillEmptyClusters({ state, totals }));
  expect([...state.assignments]).toEqual([0, 0, 3, 2, 0, 1]);
  expect([...state.centres.values]).toEqual([Math.fround(10 / 3), 130, 9, 6]);
});

test('seeding puts a centre in each of many separate blobs', () => {
  const points = plantedBlobs(6000, 30, 0.01);
  const centres = seedCentres({ points, clusters: 30, seed: 1 });
  const seededBlobs = Array.from({ length: 30 }, (_, blob) => blob).filter((blob) =>
    Array.from({ length: 30 }).some(
      (_, centre) => squaredDistance(points.values, blob, centres.values, centre, 6) < 0.01,
    ),
  );
  expect(seededBlobs).toHaveLength(30);
});
