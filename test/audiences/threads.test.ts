import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { clusterTastes, fitTastes, type Progress } from '../../dist/audiences/index.js';
import { matrixOf, plantedBlobs, plantedPlays } from './planted.js';

const settings = { method: 'standard', rank: 5, iterations: 2, clusters: 20, seed: 1 } as const;
const matrix = await matrixOf(plantedPlays(40_000, 10, 6));

async function fingerprint(seed: number, threads: number): Promise<string> {
  const { users, songs } = await fitTastes(matrix, { ...settings, seed, threads });
  const { assignments, centres } = await clusterTastes(users, { ...settings, seed, threads });
  const hash = createHash('sha256');
  for (const array of [users.values, songs.values, assignments, centres.values]) hash.update(array);
  return hash.digest('hex');
}

test('the seed decides every bit of the result, and the number of threads none', { timeout: 30_000 }, async () => {
  const [oneThread, threeThreads, otherSeed] = await Promise.all([
    fingerprint(1, 1),
    fingerprint(1, 3),
    fingerprint(2, 1),
  ]);
  expect(threeThreads).toBe(oneThread);
  expect(otherSeed).not.toBe(oneThread);
});

test('progress rises to its total', async () => {
  const reports: Progress[] = [];
  await fitTastes(matrix, { ...settings, onProgress: (progress) => reports.push(progress) });
  const done = reports.map((report) => report.done);
  expect(new Set(done).size).toBeGreaterThan(2 * settings.iterations);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect(reports.at(-1)).toEqual({ stage: 'fit', done: 80_400, total: 80_400 });
});

test.each([
  ['fit', (options: object) => fitTastes(matrix, { ...settings, iterations: 1e6, ...options })],
  ['clustering', (options: object) => clusterTastes(plantedBlobs(20_000, 5, 1), { ...settings, ...options })],
])('an abort before or during a %s rejects with its reason', async (_, start) => {
  const reason = new Error('cancelled');
  await expect(start({ signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  const controller = new AbortController();
  await expect(start({ signal: controller.signal, onProgress: () => controller.abort(reason) })).rejects.toBe(reason);
});

test('an error in the progress callback ends the work', async () => {
  const onProgress = (): never => {
    throw new Error('no heartbeat');
  };
  await expect(fitTastes(matrix, { ...settings, iterations: 1e6, onProgress })).rejects.toThrow('no heartbeat');
});
