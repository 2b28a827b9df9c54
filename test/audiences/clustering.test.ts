import { expect, test } from 'vitest';
import { clusterTastes, fitTastes, type Method } from '../../dist/audiences/index.js';
import { scaleVectors } from '../../dist/audiences/scaling.js';
import { sumSilhouettes } from '../../dist/audiences/silhouette.js';
import { createVectors } from '../../dist/audiences/vectors.js';
import { matrixOf, plantedBlobs, plantedPlays, purity, vectorsOf } from './planted.js';

const settings = { method: 'standard', clusters: 300, seed: 1, threads: 1 } as const;

test.each<Method>(['standard', 'classic'])('%s recovers planted clusters exactly', async (method) => {
  const { assignments, sizes } = await clusterTastes(plantedBlobs(20_000, 25, 0.05), {
    ...settings,
    method,
    clusters: 25,
  });
  expect(purity(assignments, 25)).toBe(1);
  expect([...sizes]).toEqual(Array(25).fill(800));
});

test('planted tastes are recovered from plays, and better than by the classic method', async () => {
  const matrix = await matrixOf(plantedPlays(5000, 30, 8));
  const purityOf = async (method: Method): Promise<number> => {
    const { users } = await fitTastes(matrix, { ...settings, method, rank: 10, iterations: 5 });
    return purity((await clusterTastes(users, { ...settings, method, clusters: 60 })).assignments, 30);
  };
  const [standard, classic] = await Promise.all([purityOf('standard'), purityOf('classic')]);
  expect(standard).toBeGreaterThan(0.95);
  expect(standard).toBeGreaterThan(classic);
});

test('auto finds the planted count', async () => {
  const { sizes, centres, trials } = await clusterTastes(plantedBlobs(1200, 12, 0.05), {
    ...settings,
    clusters: 'auto',
  });
  expect(sizes).toHaveLength(12);
  expect(trials[0]).toMatchObject({ clusters: 12, silhouette: Math.max(...trials.map((trial) => trial.silhouette)) });
  // The points have unit length, so a cluster's sum of squares is its size × (1 − its centre's squared length).
  const explained = centres.values.reduce(
    (sum, value, at) => sum + sizes[Math.floor(at / centres.rank)] * value ** 2,
    0,
  );
  expect(trials[0].wcss).toBeCloseTo(1200 - explained, 1);
  expect(trials.find(({ clusters }) => clusters === 8).wcss).toBeGreaterThan(2 * trials[0].wcss);
});

test('the silhouette is 1 on a centre and 0 midway between two', () => {
  const input = { points: vectorsOf([[0], [2], [1]]), centres: vectorsOf([[9], [0], [4]]) };
  expect([0, 1, 2].map((from) => sumSilhouettes(input, { from, to: from + 1 }))).toEqual([1, 0, 1 - 1 / 3]);
});

test.each([300, 'auto'] as const)('a lone user makes one cluster when asked for %s', async (clusters) => {
  const { assignments, sizes } = await clusterTastes(vectorsOf([[1, 2]]), { ...settings, clusters });
  expect([[...assignments], [...sizes]]).toEqual([[0], [1]]);
});

test('fewer users than clusters get a cluster each', async () => {
  const { sizes } = await clusterTastes(plantedBlobs(7, 7, 0), settings);
  expect([...sizes]).toEqual(Array(7).fill(1));
});

test('equal vectors share a cluster, and a rare one is not lost to sampling', async () => {
  const users = createVectors(100_000, 2);
  users.values.set([1, 0, 0, 1, -1, 0]);
  const { sizes } = await clusterTastes(users, { ...settings, clusters: 10 });
  expect([...sizes.sort()]).toEqual([1, 1, 1, 99_997]);
});

test('no users make no clusters', async () => {
  expect((await clusterTastes(createVectors(0, 10), settings)).sizes).toHaveLength(0);
});

test('vectors read back into ordinary memory cluster alike, and are left untouched', async () => {
  const shared = plantedBlobs(200, 4, 0.3);
  const stored = { ...shared, values: Float32Array.from(shared.values) };
  const results = await Promise.all(
    [shared, stored].map((users) => clusterTastes(users, { ...settings, clusters: 4 })),
  );
  expect([...results[1]!.assignments]).toEqual([...results[0]!.assignments]);
  expect([...stored.values]).toEqual([...plantedBlobs(200, 4, 0.3).values]);
});

test('scaling gives unit length or unit sample variance, and zero where there is neither', async () => {
  const vectors = vectorsOf([
    [0, 0, 0],
    [3, 4, 0],
    [6, 8, 0],
  ]);
  expect([...(await scaleVectors(vectors, 'unit-length')).values]).toEqual(
    [0, 0, 0, 0.6, 0.8, 0, 0.6, 0.8, 0].map(Math.fround),
  );
  expect([...(await scaleVectors(vectors, 'unit-variance')).values]).toEqual([0, 0, 0, 1, 1, 0, 2, 2, 0]);
});

test('bad input is refused with its reason', async () => {
  await expect(clusterTastes(vectorsOf([[1]]), { ...settings, clusters: 0 })).rejects.toThrow('clusters must be');
  await expect(clusterTastes(vectorsOf([[1], [Number.NaN]]), settings)).rejects.toThrow('Vector 1 holds');
  await expect(clusterTastes({ ...vectorsOf([[1, 2]]), count: 3 }, settings)).rejects.toThrow('2 values are not 3');
});
