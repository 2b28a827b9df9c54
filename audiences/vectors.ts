/** Row-major vectors: vector `i` is `values[i * rank]` up to, but not including, `values[(i + 1) * rank]`. */
export interface Vectors {
  readonly count: number;
  readonly rank: number;
  readonly values: Float32Array;
}

/** A half-open run of rows, and the unit of work for a thread. */
export interface Block {
  readonly from: number;
  readonly to: number;
}

export const sharedInt32 = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(length * 4));
export const sharedFloat32 = (length: number): Float32Array => new Float32Array(new SharedArrayBuffer(length * 4));

/** Zero vectors in memory that threads share. */
export function createVectors(count: number, rank: number): Vectors {
  return { count, rank, values: sharedFloat32(count * rank) };
}

export function vectorAt({ rank, values }: Vectors, index: number): Float32Array {
  return values.subarray(index * rank, (index + 1) * rank);
}

export function squaredDistance(a: Float32Array, aRow: number, b: Float32Array, bRow: number, rank: number): number {
  let sum = 0;
  for (let i = aRow * rank, j = bRow * rank, end = i + rank; i < end; i++, j++) {
    const difference = a[i]! - b[j]!;
    sum += difference * difference;
  }
  return sum;
}

export function evenBlocks(count: number, size: number): Block[] {
  return Array.from({ length: Math.ceil(count / size) }, (_, block) => ({
    from: block * size,
    to: Math.min(count, (block + 1) * size),
  }));
}

/** Adds the blocks' results in block order, so that rounding does not depend on which thread finished first. */
export function sumInOrder(parts: readonly Float64Array[], length: number): Float64Array {
  const total = new Float64Array(length);
  for (const part of parts) for (let i = 0; i < length; i++) total[i]! += part[i]!;
  return total;
}
