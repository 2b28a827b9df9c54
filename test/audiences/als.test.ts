import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { gramOf, randomiseRows, solveRows } from '../../dist/audiences/als-kernels.js';
import { fitTastes, type Method, type PlayMatrix, type Vectors, vectorAt } from '../../dist/audiences/index.js';
import { METHODS } from '../../dist/audiences/methods.js';
import { MAX_UNROLLED_RANK } from '../../dist/audiences/unrolled-row-solver.js';
import { createVectors } from '../../dist/audiences/vectors.js';
import { matrixOf, plantedPlays } from './planted.js';

const settings = { method: 'standard', rank: 4, iterations: 3, seed: 1, threads: 1 } as const;
const anyPlays = fc.array(fc.tuple(fc.nat(11), fc.nat(14), fc.integer({ min: 1, max: 200 })), {
  minLength: 1,
  maxLength: 80,
});
const confidenceOf: Record<Method, (plays: number) => number> = {
  standard: (plays) => 1 + 3 * Math.log(1 + plays),
  classic: (plays) => 1 + plays,
};

const whole = ({ count }: Vectors) => ({ from: 0, to: count });
const dot = (a: Float32Array, b: Float32Array): number => a.reduce((sum, value, i) => sum + value * b[i]!, 0);

function randomVectors(count: number, rank: number): Vectors {
  const vectors = createVectors(count, rank);
  randomiseRows({ vectors, seed: 3 }, whole(vectors));
  return vectors;
}

function halfStep(method: Method, rows: PlayMatrix['byUser'], solved: Vectors, fixed: Vectors): void {
  const { objective } = METHODS[method];
  solveRows({ rows, fixed, fixedGram: gramOf(fixed, whole(fixed)), solved, objective }, whole(solved));
}

function densePlays({ songs, byUser }: PlayMatrix, user: number): number[] {
  const plays: number[] = Array(songs).fill(0);
  for (let entry = byUser.starts[user]!; entry < byUser.starts[user + 1]!; entry++) {
    plays[byUser.columns[entry]!] = byUser.plays[entry]!;
  }
  return plays;
}

/** The paper's objective, summed over every pair whether played or not. */
function denseLoss(method: Method, matrix: PlayMatrix, users: Vectors, songs: Vectors): number {
  let loss = 0;
  for (let user = 0; user < matrix.users; user++) {
    for (const [song, plays] of densePlays(matrix, user).entries()) {
      const [x, y] = [vectorAt(users, user), vectorAt(songs, song)];
      loss += confidenceOf[method](plays) * (Math.sign(plays) - dot(x, y)) ** 2;
      if (plays > 0) loss += METHODS[method].objective.ridgePerPair * (dot(x, x) + dot(y, y));
    }
  }
  return loss;
}

/** The paper's equation 4, (YᵀCY + λI) x = YᵀCp, built from every song and solved by Gauss-Jordan elimination. */
function denseSolve(method: Method, plays: number[], songs: Vectors): number[] {
  const { rank } = songs;
  const played = plays.filter((count) => count > 0).length;
  if (played === 0) return Array(rank).fill(0);
  const system = Array.from({ length: rank }, (_, i) => {
    const equation: number[] = Array(rank + 1).fill(0);
    equation[i] = METHODS[method].objective.ridgePerPair * played;
    for (const [song, count] of plays.entries()) {
      const terms = [...vectorAt(songs, song), Math.sign(count)];
      for (const [j, term] of terms.entries()) equation[j]! += confidenceOf[method](count) * terms[i]! * term;
    }
    return equation;
  });
  for (let pivot = 0; pivot < rank; pivot++) {
    const pivotRow = system[pivot]!.map((value) => value / system[pivot]![pivot]!);
    for (const [i, row] of system.entries()) {
      system[i] = i === pivot ? pivotRow : row.map((value, j) => value - row[pivot]! * pivotRow[j]!);
    }
  }
  return system.map((row) => row[rank]!);
}

describe.each<Method>(['standard', 'classic'])('%s', (method) => {
  test.each([1, 10, MAX_UNROLLED_RANK, MAX_UNROLLED_RANK + 1])(
    'a half-step is a dense solve at rank %i',
    async (rank) => {
      await fc.assert(
        fc.asyncProperty(anyPlays, async (triples) => {
          const matrix = await matrixOf(triples);
          const [users, songs] = [createVectors(matrix.users, rank), randomVectors(matrix.songs, rank)];
          halfStep(method, matrix.byUser, users, songs);
          for (let user = 0; user < matrix.users; user++) {
            const expected = denseSolve(method, densePlays(matrix, user), songs);
            const errors = expected.map((value, i) => Math.abs(value - vectorAt(users, user)[i]!));
            expect(Math.max(...errors)).toBeLessThan(1e-6);
          }
        }),
        { seed: 1, numRuns: 15 },
      );
    },
  );

  test('no half-step raises the loss', async () => {
    await fc.assert(
      fc.asyncProperty(anyPlays, async (triples) => {
        const matrix = await matrixOf(triples);
        const [users, songs] = [randomVectors(matrix.users, 3), createVectors(matrix.songs, 3)];
        let previous = denseLoss(method, matrix, users, songs);
        for (let step = 0; step < 12; step++) {
          if (step % 2 === 0) halfStep(method, matrix.bySong, songs, users);
          else halfStep(method, matrix.byUser, users, songs);
          const loss = denseLoss(method, matrix, users, songs);
          expect(loss).toBeLessThanOrEqual(previous * (1 + 1e-9));
          previous = loss;
        }
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  test('a whole fit lowers the loss with each further iteration', async () => {
    const matrix = await matrixOf(plantedPlays(80, 4, 10));
    const lossAfter = async (iterations: number): Promise<number> => {
      const { users, songs } = await fitTastes(matrix, { ...settings, method, iterations });
      return denseLoss(method, matrix, users, songs);
    };
    const [one, two, three] = await Promise.all([lossAfter(1), lossAfter(2), lossAfter(3)]);
    expect(two).toBeLessThan(one);
    expect(three).toBeLessThan(two);
  });
});

test('a fit of several blocks ends on the dense solve for every user', async () => {
  const matrix = await matrixOf(plantedPlays(40_000, 5, 5));
  const { users, songs } = await fitTastes(matrix, settings);
  for (const user of [0, 20_000, 39_999]) {
    const expected = denseSolve('standard', densePlays(matrix, user), songs);
    expect([...vectorAt(users, user)]).toEqual(expected.map((value) => expect.closeTo(value, 6)));
  }
});

test('an index with no plays gets the zero vector', async () => {
  const { users, songs } = await fitTastes(await matrixOf([[1, 1, 5]]), settings);
  expect([...vectorAt(users, 0), ...vectorAt(songs, 0)]).toEqual(Array(8).fill(0));
  expect(dot(vectorAt(users, 1), vectorAt(songs, 1))).toBeGreaterThan(0.5);
});

test('no plays give no vectors', async () => {
  const { users, songs } = await fitTastes(await matrixOf([]), settings);
  expect([users.count, songs.count]).toEqual([0, 0]);
});

test.each(['rank', 'iterations', 'seed', 'threads'])('a bad %s is refused by name', async (name) => {
  await expect(fitTastes(await matrixOf([]), { ...settings, [name]: -1 })).rejects.toThrow(`${name} must be`);
});
