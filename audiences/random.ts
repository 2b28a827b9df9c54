import { createVectors, type Vectors, vectorAt } from './vectors.js';

/** Uniform in [0, 1). */
export type Random = () => number;

function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** A counter through MurmurHash3's finaliser. Each `stream` of a seed is a sequence of its own. */
export function seededRandom(seed: number, stream = 0): Random {
  const key = scramble(scramble(scramble(seed) + Math.floor(seed / 2 ** 32)) + stream);
  let counter = key;
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    return (scramble(counter) >>> 0) / 2 ** 32;
  };
}

/** `size` of the vectors, each as likely as any other, or all of them if there are no more. */
export function sampleVectors(vectors: Vectors, size: number, random: Random): Vectors {
  if (vectors.count <= size) return vectors;
  const sample = createVectors(size, vectors.rank);
  for (let row = 0, taken = 0; taken < size; row++) {
    if (random() * (vectors.count - row) < size - taken) {
      sample.values.set(vectorAt(vectors, row), taken++ * vectors.rank);
    }
  }
  return sample;
}
