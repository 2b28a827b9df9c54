import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PlayMatrixBuilder } from '../../dist/audiences/index.js';
import type { SparseRows } from '../../dist/audiences/play-matrix.js';
import { matrixOf, plantedPlays, type Triple } from './planted.js';

function entriesOf({ starts, columns, plays }: SparseRows): Triple[] {
  return Array.from(columns, (column, entry) => [
    starts.findLastIndex((start) => start <= entry),
    column,
    plays[entry]!,
  ]);
}

function summedAndSorted(triples: Triple[]): Triple[] {
  const sums = new Map<string, Triple>();
  for (const [row, column, plays] of triples) {
    sums.set(`${row},${column}`, [row, column, plays + (sums.get(`${row},${column}`)?.[2] ?? 0)]);
  }
  return [...sums.values()].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}

test('holds each pair once, in order and both ways, however the triples arrive', async () => {
  const triples = fc.array(fc.tuple(fc.nat(6), fc.nat(9), fc.integer({ min: 1, max: 1000 })), { maxLength: 60 });
  await fc.assert(
    fc.asyncProperty(triples, async (added) => {
      const { byUser, bySong } = await matrixOf(added);
      expect(entriesOf(byUser)).toEqual(summedAndSorted(added));
      expect(entriesOf(bySong)).toEqual(summedAndSorted(added.map(([user, song, plays]) => [song, user, plays])));
    }),
    { seed: 1 },
  );
});

test('loses no play across chunks and blocks', async () => {
  const { users, songs, byUser, bySong } = await matrixOf(plantedPlays(30_000, 5, 10));
  expect([users, songs]).toEqual([30_000, 100]);
  expect([byUser, bySong].map(({ plays }) => plays.reduce((a, b) => a + b))).toEqual([300_000, 300_000]);
});

test.each<[Triple, string]>([
  [[-1, 0, 1], 'A user index'],
  [[0, 1.5, 1], 'A song index'],
  [[0, 0, 0], 'A play count'],
  [[0, 0, Number.NaN], 'A play count'],
])('refuses the triple %j', (triple, named) => {
  expect(() => new PlayMatrixBuilder().add(...triple)).toThrow(named);
});
