import { gramOf } from './als-kernels.js';
import { solveInPlace, triangleLength } from './cholesky.js';
import type { SparseRows } from './play-matrix.js';
import type { Block, Vectors } from './vectors.js';

/** Sets each row of the block to the sum of its played columns' vectors, and returns the block's part of the Gram matrix. */
export function sumColumns(
  { rows, fixed, summed }: { rows: SparseRows; fixed: Vectors; summed: Vectors },
  block: Block,
): Float64Array {
  const { rank, values } = fixed;
  const sum = new Float64Array(rank);
  for (let row = block.from; row < block.to; row++) {
    sum.fill(0);
    for (let entry = rows.starts[row]!; entry < rows.starts[row + 1]!; entry++) {
      const first = rows.columns[entry]! * rank;
      for (let i = 0; i < rank; i++) sum[i]! += values[first + i]!;
    }
    summed.values.set(sum, row * rank);
  }
  return gramOf(summed, block);
}

/** Makes the dimensions uncorrelated and the vectors about unit length, and returns the block's part of the new Gram matrix. */
export function whitenRows({ vectors, gram }: { vectors: Vectors; gram: Float64Array }, block: Block): Float64Array {
  const { count, rank, values } = vectors;
  const factor = gram.map((cell) => (cell * rank) / count);
  // The plays may span fewer dimensions than there are.
  const slack = 1e-10 * Math.max(1, factor[0]!);
  for (let i = 0; i < rank; i++) factor[triangleLength(i) + i]! += slack;
  solveInPlace(factor, new Float64Array(rank));
  for (let first = block.from * rank; first < block.to * rank; first += rank) {
    for (let i = 0, cell = 0; i < rank; i++) {
      let rest = values[first + i]!;
      for (let j = 0; j < i; j++) rest -= factor[cell++]! * values[first + j]!;
      values[first + i] = rest * factor[cell++]!;
    }
  }
  return gramOf(vectors, block);
}
