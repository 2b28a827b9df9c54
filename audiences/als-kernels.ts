import { triangleLength } from './cholesky.js';
import type { Objective } from './methods.js';
import { seededRandom } from './random.js';
import { addOuterProduct, type Equations, loopedRowSolver, type RowSolver } from './row-solver.js';
import { MAX_UNROLLED_RANK, unrolledRowSolver } from './unrolled-row-solver.js';
import { type Block, type Vectors, vectorAt } from './vectors.js';

export interface HalfStep extends Equations {
  readonly objective: Objective;
}

const solversByRank = new Map<number, RowSolver>();

/** Gives each vector of the block random values, and returns the block's part of the Gram matrix. */
export function randomiseRows({ vectors, seed }: { vectors: Vectors; seed: number }, block: Block): Float64Array {
  const { rank, values } = vectors;
  const random = seededRandom(seed, block.from);
  // About unit length. From a much longer start, five iterations are too few to reach a good fit.
  const span = 3 / Math.sqrt(rank);
  for (let i = block.from * rank; i < block.to * rank; i++) values[i] = (random() - 0.5) * span;
  return gramOf(vectors, block);
}

/** Gives each row of the block its least-squares vector, and returns the block's part of the next Gram matrix. */
export function solveRows(step: HalfStep, block: Block): Float64Array {
  const { rows, fixed, solved, objective } = step;
  const solveRow = rowSolverFor(solved.rank);
  // Small counts are nearly all there are, and a logarithm costs as much as the rest of a pair's work.
  const smallWeights = Float64Array.from({ length: 64 }, (_, plays) => extraConfidence(objective, plays));
  let weights = new Float64Array(0);
  for (let row = block.from; row < block.to; row++) {
    const start = rows.starts[row]!;
    const pairs = rows.starts[row + 1]! - start;
    if (pairs === 0) {
      vectorAt(solved, row).fill(0);
      continue;
    }
    if (pairs > weights.length) weights = new Float64Array(2 * pairs);
    for (let pair = 0; pair < pairs; pair++) {
      const plays = rows.plays[start + pair]!;
      const first = rows.columns[start + pair]! * fixed.rank;
      // Adds nothing, but asks for the fixed vectors in a loop so short that their cache misses overlap.
      const prefetch = 0 * (fixed.values[first]! + fixed.values[first + fixed.rank - 1]!);
      weights[pair] =
        prefetch + (plays < smallWeights.length ? smallWeights[plays | 0]! : extraConfidence(objective, plays));
    }
    solveRow(step, row, objective.ridgePerPair * pairs, weights);
  }
  return gramOf(solved, block);
}

export function gramOf(vectors: Vectors, { from, to }: Block): Float64Array {
  const gram = new Float64Array(triangleLength(vectors.rank));
  for (let row = from; row < to; row++) addOuterProduct(gram, vectors, row, 1);
  return gram;
}

function rowSolverFor(rank: number): RowSolver {
  const solver = solversByRank.get(rank) ?? (rank <= MAX_UNROLLED_RANK ? unrolledRowSolver : loopedRowSolver)(rank);
  solversByRank.set(rank, solver);
  return solver;
}

/** Confidence above the 1 that every pair has. */
function extraConfidence({ growth, alpha }: Objective, plays: number): number {
  return alpha * (growth === 'linear' ? plays : Math.log1p(plays));
}
