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

interface Recipe {
  /** Rounds of subspace iteration that turn the random start towards the main tastes. Each costs little beside one of ALS. */
  readonly startRounds: number;
  readonly objective: Objective;
  readonly scaling: Scaling;
}

export const METHODS: Readonly<Record<Method, Recipe>> = {
  // Chosen on the validation split of the benchmark's `lastfm`.
  standard: {
    startRounds: 5,
    objective: { growth: 'logarithmic', alpha: 3, ridgePerPair: 1.5 },
    scaling: 'unit-length',
  },
  // MLlib's defaults.
  classic: {
    startRounds: 0,
    objective: { growth: 'linear', alpha: 1, ridgePerPair: 0.1 },
    scaling: 'unit-variance',
  },
};
