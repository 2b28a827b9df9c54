import type { Fact } from '../../feeds/facts.js';

/** What each of an erasure's activities is to take. */
export interface Plan {
  parts: { fact: Fact; ids: number[] }[];
  objects: string[][];
}
