import { timeFigure } from './figures.js';
import { type Bench, type Outcome, type Rival, ratioAtMost, type Timed } from './job.js';
import { timeRatio } from './rounds.js';

const MOST_SLOWDOWN = 1.1;

/** Measures this build, straight after the rival if there is one. `timesOf` names the times to compare. */
export async function besideRival<Result>(
  bench: Bench,
  measure: (side: Bench) => Promise<Result>,
  timesOf: (result: Result) => Record<string, Timed>,
): Promise<Result> {
  const { rival } = bench;
  if (!rival) return measure(bench);
  const rivalTimes = timesOf(await measure({ ...bench, build: rival.build, rival: undefined }));
  const result = await measure(bench);
  for (const [label, ours] of Object.entries(timesOf(result))) {
    rival.times.push({ label, ours, theirs: rivalTimes[label] ?? { seconds: Number.NaN } });
  }
  return result;
}

export function withRivalTimes({ figures, targets }: Outcome, { build, times }: Rival): Outcome {
  const compared = [...new Set(times.map(({ label }) => label))].map((label) => {
    const pairs = times.filter((pair) => pair.label === label);
    return { label, ours: pairs.map(({ ours }) => ours), theirs: pairs.map(({ theirs }) => theirs) };
  });
  return {
    figures: [...figures, ...compared.map(({ label, theirs }) => timeFigure(`${label} in ${build.name}`, theirs))],
    targets: [
      ...targets,
      ...compared.map(({ label, ours, theirs }) =>
        ratioAtMost(`${label} against ${build.name}`, timeRatio(ours, theirs), MOST_SLOWDOWN),
      ),
    ],
  };
}
