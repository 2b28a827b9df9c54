/** The length of a symmetric matrix stored as its lower triangle, row by row. */
export const triangleLength = (rank: number): number => (rank * (rank + 1)) / 2;

/** Solves `matrix · x = vector` for a positive definite lower triangle. Leaves x in `vector`, and the factor in `matrix`. */
export function solveInPlace(matrix: Float64Array, vector: Float64Array): void {
  const rank = vector.length;
  for (let i = 0, rowI = 0; i < rank; rowI += ++i) {
    let diagonal = matrix[rowI + i]!;
    let forward = vector[i]!;
    for (let j = 0, rowJ = 0; j < i; rowJ += ++j) {
      let sum = matrix[rowI + j]!;
      for (let k = 0; k < j; k++) sum -= matrix[rowI + k]! * matrix[rowJ + k]!;
      sum *= matrix[rowJ + j]!;
      matrix[rowI + j] = sum;
      diagonal -= sum * sum;
      forward -= sum * vector[j]!;
    }
    // The diagonal holds reciprocals, which turns every later division into a multiplication.
    const reciprocal = 1 / Math.sqrt(diagonal);
    matrix[rowI + i] = reciprocal;
    vector[i] = forward * reciprocal;
  }
  for (let i = rank - 1, rowI = triangleLength(i); i >= 0; rowI -= i--) {
    const solved = vector[i]! * matrix[rowI + i]!;
    vector[i] = solved;
    for (let j = 0; j < i; j++) vector[j]! -= solved * matrix[rowI + j]!;
  }
}
