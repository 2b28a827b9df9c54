import { triangleLength } from './cholesky.js';
import type { RowSolver } from './row-solver.js';

/** The function grows with the cube of the rank, and above this it is hardly faster than the loops. */
export const MAX_UNROLLED_RANK = 20;

const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

/**
 * The arithmetic of `loopedRowSolver`, written out for one rank with a local variable for every cell: `a2_1` of the
 * matrix, `x2` of the vector. That sheds the bounds checks, and nearly halves a fit at rank 10.
 */
export function unrolledRowSolver(rank: number): RowSolver {
  const eachRow = (line: (i: number) => string): string => lines(rank, line);
  const eachCell = (line: (i: number, j: number) => string): string => eachRow((i) => lines(i + 1, (j) => line(i, j)));

  const factoriseRow = (i: number): string => `
    ${lines(i, (j) => `a${i}_${j} = (a${i}_${j} ${lines(j, (k) => `- a${i}_${k} * a${j}_${k}`)}) * a${j}_${j};`)}
    a${i}_${i} = 1 / Math.sqrt(a${i}_${i} ${lines(i, (j) => `- a${i}_${j} * a${i}_${j}`)});
    x${i} = (x${i} ${lines(i, (j) => `- a${i}_${j} * x${j}`)}) * a${i}_${i};`;
  const substituteBack = (i: number): string => `
    x${i} *= a${i}_${i};
    ${lines(i, (j) => `x${j} -= x${i} * a${i}_${j};`)}`;

  const body = `
    const { rows: { starts, columns }, fixed: { values }, fixedGram, solved } = equations;
    ${eachCell((i, j) => `let a${i}_${j} = fixedGram[${triangleLength(i) + j}] ${i === j ? '+ ridge' : ''};`)}
    ${eachRow((i) => `let x${i} = 0;`)}
    for (let start = starts[row], entry = start, end = starts[row + 1]; entry < end; entry++) {
      const weight = weights[entry - start];
      const first = columns[entry] * ${rank};
      ${eachRow((i) => `const y${i} = values[first + ${i}], weighted${i} = weight * y${i};`)}
      ${eachCell((i, j) => `a${i}_${j} += weighted${i} * y${j};`)}
      ${eachRow((i) => `x${i} += (1 + weight) * y${i};`)}
    }
    ${eachRow(factoriseRow)}
    ${eachRow((i) => substituteBack(rank - 1 - i))}
    ${eachRow((i) => `solved.values[row * ${rank} + ${i}] = x${i};`)}`;
  return new Function('equations', 'row', 'ridge', 'weights', body) as RowSolver;
}
