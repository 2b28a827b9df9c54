export type Method = 'standard' | 'classic';

/** What ALS minimises: Σ confidence × (played − user · song)² over all pairs, plus Σ ridge × |vector|². */
export interface Objective {
  /** A played pair has confidence 1 + alpha × growth(plays); any other has 1. */
  readonly growth: 'linear' | 'logarithmic';
  readonly alpha: number;
  /** The ridge of a user or song is this times its number of played pairs, as in MLlib. */
  readonly ridgePerPair: number;
}

export type Scaling = 'unit-length' | 'unit-variance';

export const METHODS: Readonly<Record<Method, { readonly objective: Objective; readonly scaling: Scaling }>> = {
  // A heavier ridge parts tastes more cleanly but ranks songs less well. This one is near the best of both.
  standard: {
    objective: { growth: 'logarithmic', alpha: 3, ridgePerPair: 1.5 },
    scaling: 'unit-length',
  },
  // MLlib's defaults.
  classic: {
    objective: { growth: 'linear', alpha: 1, ridgePerPair: 0.1 },
    scaling: 'unit-variance',
  },
};
