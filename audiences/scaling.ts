import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Scaling } from './methods.js';
import { createVectors, evenBlocks, type Vectors } from './vectors.js';

const ROWS_BETWEEN_YIELDS = 2 ** 15;

/** A scaled copy in shared memory. A zero vector, or a dimension that never varies, becomes zero. */
export async function scaleVectors(vectors: Vectors, scaling: Scaling): Promise<Vectors> {
  const { rank, values } = vectors;
  const scaled = createVectors(vectors.count, rank);
  const deviations = scaling === 'unit-variance' ? await standardDeviations(vectors) : undefined;
  await forEachRow(vectors, (row) => {
    let squaredLength = 0;
    for (let i = 0; i < rank; i++) squaredLength += values[row * rank + i]! ** 2;
    if (!Number.isFinite(squaredLength)) throw new RangeError(`Vector ${row} holds a value that is not finite`);
    const length = Math.sqrt(squaredLength);
    for (let i = 0; i < rank; i++) {
      const divisor = deviations ? deviations[i]! : length;
      scaled.values[row * rank + i] = divisor > 0 ? values[row * rank + i]! / divisor : 0;
    }
  });
  return scaled;
}

/** Sample deviations, as in MLlib's StandardScaler, by Welford's method. */
async function standardDeviations(vectors: Vectors): Promise<Float64Array> {
  const { count, rank, values } = vectors;
  const means = new Float64Array(rank);
  const squares = new Float64Array(rank);
  await forEachRow(vectors, (row) => {
    for (let i = 0; i < rank; i++) {
      const value = values[row * rank + i]!;
      const step = value - means[i]!;
      means[i]! += step / (row + 1);
      squares[i]! += step * (value - means[i]!);
    }
  });
  return squares.map((sum) => Math.sqrt(sum / Math.max(1, count - 1)));
}

async function forEachRow({ count }: Vectors, visit: (row: number) => void): Promise<void> {
  for (const { from, to } of evenBlocks(count, ROWS_BETWEEN_YIELDS)) {
    for (let row = from; row < to; row++) visit(row);
    await yieldToEventLoop();
  }
}
