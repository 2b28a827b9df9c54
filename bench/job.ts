export interface Bench {
  /** How many times each side is measured. */
  readonly runs: number;
  /** The job's own folder, removed when it ends. */
  readonly scratch: string;
  /** A full-size count at the chosen scale. */
  scaled(count: number): number;
  readonly referenceData: string;
  /** Where inputs and loaded homes go: the scratch folder, unless they are kept between runs. */
  readonly store: string;
  readonly build: Build;
  /** What a new home has in its `config.json`. */
  readonly config: object;
  readonly rival?: Rival | undefined;
}

export interface Build {
  readonly name: string;
  readonly cli: string;
}

/** Another commit that does all that this build does, and the times that each has taken so far. */
export interface Rival {
  readonly build: Build;
  readonly times: { readonly label: string; readonly ours: Timed; readonly theirs: Timed }[];
}

export interface Timed {
  readonly seconds: number;
}

export interface Target {
  readonly label: string;
  readonly value: number;
  readonly bound: 'at most' | 'at least';
  readonly limit: number;
  readonly unit: '×' | ' MB' | ' bytes' | '';
}

export type Figure = readonly [label: string, value: string];

export interface Outcome {
  readonly figures: readonly Figure[];
  readonly targets: readonly Target[];
}

export interface Job {
  readonly name: string;
  readonly summary: string;
  /** The folder of the reference data that it reads. */
  readonly needs?: string;
  /** It starts neither Postgres nor Temporal. */
  readonly serverless?: boolean;
  /** Too long for every run: it runs only when named, and once unless `--runs` says otherwise. */
  readonly onRequest?: boolean;
  /** Throws if the answers differ, so that no ratio is printed. */
  run(bench: Bench): Promise<Outcome>;
}

export function ratioAtMost(label: string, value: number, limit: number): Target {
  return { label, value, bound: 'at most', limit, unit: '×' };
}

export function ratioAtLeast(label: string, value: number, limit: number): Target {
  return { label, value, bound: 'at least', limit, unit: '×' };
}
