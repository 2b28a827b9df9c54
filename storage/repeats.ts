import { appendFileSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const numberBits = 52;
const numbersPerWrite = 8192;

/** Finds the repeats among evenly spread 52-bit numbers. More than fit in memory are dealt by size into files. */
export class Repeats {
  private readonly buckets: { numbers: Float64Array; count: number; path: string }[];
  private readonly bucketWidth: number;

  constructor(
    expected: number,
    private readonly mostInMemory: number,
    scratch: string,
  ) {
    const length = Math.max(1, Math.ceil(expected / mostInMemory));
    this.bucketWidth = Math.ceil(2 ** numberBits / length);
    this.buckets = Array.from({ length }, (_, index) => ({
      numbers: new Float64Array(length === 1 ? expected + 1 : numbersPerWrite),
      count: 0,
      path: join(scratch, String(index)),
    }));
    for (const { path } of this.buckets) appendFileSync(path, '');
  }

  add(number: number): void {
    const bucket = this.buckets[Math.floor(number / this.bucketWidth)];
    if (!bucket) throw new RangeError(`${number} is not a number of ${numberBits} bits.`);
    bucket.numbers[bucket.count++] = number;
    if (bucket.count < bucket.numbers.length) return;
    append(bucket.path, bucket.numbers);
    bucket.count = 0;
  }

  /** Gives each repeated number once, in ascending runs that fit in memory. */
  *found(): Iterable<Float64Array> {
    let run: Float64Array = new Float64Array(0);
    for (const { numbers, count, path } of this.buckets) {
      const all = withWritten(path, numbers.subarray(0, count));
      run = joined(run, repeatsIn(all.sort()));
      if (run.length < this.mostInMemory / 2) continue;
      yield run;
      run = new Float64Array(0);
    }
    if (run.length > 0) yield run;
  }
}

function append(path: string, { buffer, byteOffset, byteLength }: Float64Array): void {
  appendFileSync(path, new Uint8Array(buffer, byteOffset, byteLength));
}

function withWritten(path: string, held: Float64Array): Float64Array {
  if (statSync(path).size === 0) return held;
  append(path, held);
  const { buffer, byteOffset, length } = readFileSync(path);
  rmSync(path);
  return new Float64Array(buffer, byteOffset, length / Float64Array.BYTES_PER_ELEMENT);
}

function joined(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** Reuses the front of the array. */
function repeatsIn(sorted: Float64Array): Float64Array {
  let count = 0;
  for (let at = 1, previous = sorted[0]; at < sorted.length; at++) {
    const number = sorted[at] as number;
    if (number === previous && (count === 0 || sorted[count - 1] !== number)) sorted[count++] = number;
    previous = number;
  }
  return sorted.subarray(0, count);
}

export function holds(sorted: Float64Array, number: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < number) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === number;
}
