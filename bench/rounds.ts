import { progress } from './print.js';

/** Never empty. */
export type Samples<Sample> = [Sample, ...Sample[]];

/** A round measures every side once, so that a slow spell of the machine falls on them all. */
export async function inRounds<Round>(runs: number, round: () => Promise<Round>): Promise<Samples<Round>> {
  const numbered = (run: number): Promise<Round> => {
    progress(`round ${run} of ${runs}`);
    return round();
  };
  const rounds: Samples<Round> = [await numbered(1)];
  for (let run = 2; run <= runs; run++) rounds.push(await numbered(run));
  return rounds;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

export function timeRatio(ours: readonly { seconds: number }[], theirs: readonly { seconds: number }[]): number {
  return median(ours.map(({ seconds }) => seconds)) / median(theirs.map(({ seconds }) => seconds));
}
