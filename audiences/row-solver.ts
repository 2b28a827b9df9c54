import { solveInPlace, triangleLength } from './cholesky.js';
import type { SparseRows } from './play-matrix.js';
import type { Vectors } from './vectors.js';

/** What the equations of every row in a half-step have in common. */
export interface Equations {
  readonly rows: SparseRows;
  /** A vector per column, held still. */
  readonly fixed: Vectors;
  /** The lower triangle of fixedᵀ · fixed. It stands in for all the pairs that were never played. */
  readonly fixedGram: Float64Array;
  /** A vector per row, overwritten. */
  readonly solved: Vectors;
}

/**
 * Writes to `solved` the x of (gram + ridge · I + Σ w · y · yᵀ) x = Σ (1 + w) · y, summed over the row's played pairs,
 * where y is the column's fixed vector and w, the pair's confidence above 1, is its place in `weights`.
 */
export type RowSolver = (equations: Equations, row: number, ridge: number, weights: Float64Array) => void;

/** For any rank. */
export function loopedRowSolver(rank: number): RowSolver {
  const matrix = new Float64Array(triangleLength(rank));
  const vector = new Float64Array(rank);
  return ({ rows, fixed, fixedGram, solved }, row, ridge, weights) => {
    matrix.set(fixedGram);
    vector.fill(0);
    for (let i = 0; i < rank; i++) matrix[triangleLength(i) + i]! += ridge;
    for (let start = rows.starts[row]!, entry = start; entry < rows.starts[row + 1]!; entry++) {
      const weight = weights[entry - start]!;
      const column = rows.columns[entry]!;
      addOuterProduct(matrix, fixed, column, weight);
      for (let i = 0; i < rank; i++) vector[i]! += (1 + weight) * fixed.values[column * rank + i]!;
    }
    solveInPlace(matrix, vector);
    solved.values.set(vector, row * rank);
  };
}

/** Adds weight × v · vᵀ to a lower triangle, where v is the vector at `index`. */
export function addOuterProduct(
  triangle: Float64Array,
  { rank, values }: Vectors,
  index: number,
  weight: number,
): void {
  const first = index * rank;
  for (let i = first, cell = 0; i < first + rank; i++) {
    const weighted = weight * values[i]!;
    for (let j = first; j <= i; j++) triangle[cell++]! += weighted * values[j]!;
  }
}
