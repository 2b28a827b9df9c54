/** Uniform in [0, 1). */
export type Random = () => number;

const GOLDEN_RATIO_32 = 0x9e3779b9;

function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

function stateOf(seed: number, purpose: string): number {
  let state = 0;
  for (const character of `${seed}/${purpose}`) state = scramble(state + character.charCodeAt(0) + GOLDEN_RATIO_32);
  return state;
}

/** Each purpose has its own sequence, so that leaving out one feed changes no other. */
export function createRandom(seed: number, purpose: string): Random {
  let state = stateOf(seed, purpose);
  return () => {
    state = (state + GOLDEN_RATIO_32) | 0;
    return scramble(state) / 2 ** 32;
  };
}

/** A fixed draw for each index: what is true of a user or a song, without a table of them all. */
export function createTrait(seed: number, purpose: string): (index: number) => number {
  const state = stateOf(seed, purpose);
  return (index) => scramble(state + Math.imul(index, GOLDEN_RATIO_32)) / 2 ** 32;
}

export function below(count: number, draw: number): number {
  return Math.floor(draw * count);
}

/** A long tail: rank r is drawn in proportion to about 1 / (r + offset). A larger offset flattens the head. */
export function skewedBelow(count: number, offset: number, draw: number): number {
  return Math.min(count - 1, Math.floor(offset * Math.expm1(draw * Math.log1p(count / offset))));
}

export function pick<T>(choices: readonly T[], draw: number): T {
  return choices[below(choices.length, draw)] as T;
}

/** Favours the front of the list. */
export function pickSkewed<T>(choices: readonly T[], draw: number): T {
  return choices[skewedBelow(choices.length, 1, draw)] as T;
}
