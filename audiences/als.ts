import { triangleLength } from './cholesky.js';
import { METHODS, type Method, type Objective } from './methods.js';
import { type PlayMatrix, rowBlocks, type SparseRows } from './play-matrix.js';
import { type RunOptions, withThreads } from './threads.js';
import { createVectors, evenBlocks, sumInOrder, type Vectors } from './vectors.js';
import { requireWholeNumber } from './whole-number.js';

export interface FitOptions extends RunOptions {
  readonly method: Method;
  /** Takes the place of the method's, for tuning. */
  readonly objective?: Objective;
  readonly rank: number;
  readonly iterations: number;
  readonly seed: number;
}

/** A user's liking for a song is the dot product of their vectors. An index with no plays has the zero vector. */
export interface Tastes {
  readonly users: Vectors;
  readonly songs: Vectors;
}

export const MAX_RANK = 256;
const PAIRS_PER_BLOCK = 2 ** 17;
const ROWS_PER_BLOCK = 2 ** 15;

/** Implicit-feedback alternating least squares (Hu, Koren and Volinsky 2008), with an exact solve for every row. */
export async function fitTastes(matrix: PlayMatrix, options: FitOptions): Promise<Tastes> {
  const { rank, iterations, seed, onProgress } = options;
  requireWholeNumber('rank', rank, 1, MAX_RANK);
  requireWholeNumber('iterations', iterations, 1);
  requireWholeNumber('seed', seed, 0);
  const { startRounds, objective } = { ...METHODS[options.method], ...options };
  const users = createVectors(matrix.users, rank);
  const songs = createVectors(matrix.songs, rank);

  return withThreads(options, async (threads) => {
    const total = iterations * (matrix.users + matrix.songs);
    let done = 0;
    const halfStep = async (rows: SparseRows, solved: Vectors, fixed: Vectors, gramParts: Float64Array[]) => {
      const fixedGram = sumInOrder(gramParts, triangleLength(rank));
      const blocks = rowBlocks(rows, PAIRS_PER_BLOCK, rank / 2);
      return threads.map('solveRows', { rows, fixed, fixedGram, solved, objective }, blocks, ({ from, to }) => {
        done += to - from;
        onProgress?.({ stage: 'fit', done, total });
      });
    };

    const sum = (rows: SparseRows, summed: Vectors, fixed: Vectors): Promise<Float64Array[]> =>
      threads.map('sumColumns', { rows, fixed, summed }, rowBlocks(rows, PAIRS_PER_BLOCK, rank / 2));

    const userBlocks = evenBlocks(users.count, ROWS_PER_BLOCK);
    let gramParts = await threads.map('randomiseRows', { vectors: users, seed }, userBlocks);
    for (let round = 0; round < startRounds; round++) {
      await sum(matrix.bySong, songs, users);
      const gram = sumInOrder(await sum(matrix.byUser, users, songs), triangleLength(rank));
      gramParts = await threads.map('whitenRows', { vectors: users, gram }, userBlocks);
    }
    // Users come last, because theirs are the vectors that get clustered.
    for (let iteration = 0; iteration < iterations; iteration++) {
      gramParts = await halfStep(matrix.bySong, songs, users, gramParts);
      gramParts = await halfStep(matrix.byUser, users, songs, gramParts);
    }
    return { users, songs };
  });
}
