import { expectSameRows, type Row } from '../answers.js';
import { memoryTarget, timeFigure } from '../figures.js';
import { type Bench, type Figure, type Job, ratioAtMost, type Timed } from '../job.js';
import { MONTH, monthHome, monthParquet } from '../month-of-plays.js';
import { type PeerRun, runScript } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { FIVE_REPORTS, type ReportRun, report, whileUp } from '../spinmill.js';

const PEER = 'duckdb_month.py';

export const QUESTIONS: Record<string, string[]> = {
  ...Object.fromEntries(FIVE_REPORTS.map((name) => [name, []])),
  'top-artists': [],
  'user-plays': ['--user', 'U100007'],
  'royalty-statement': ['--pool', '1000000'],
};

type ByReport<Run> = Record<string, Run>;

const total = (runs: ByReport<Timed>): Timed => ({
  seconds: Object.values(runs).reduce((sum, { seconds }) => sum + seconds, 0),
});

async function askEach<Run>(ask: (name: string, args: string[]) => Promise<Run>): Promise<ByReport<Run>> {
  const runs: ByReport<Run> = {};
  for (const [name, options] of Object.entries(QUESTIONS))
    runs[name] = await ask(name, [name, '--month', MONTH, ...options]);
  return runs;
}

async function askSpinmill(bench: Bench, expected: ByReport<PeerRun<Row[]>>) {
  const home = await monthHome(bench);
  return whileUp(home, async (up) => {
    const runs = await askEach(async (name, args): Promise<ReportRun> => {
      const run = await report(home, ...args);
      expectSameRows(name, run.rows, expected[name]?.answer ?? [], 'in order');
      return run;
    });
    return { runs, peakBytes: await up.peakBytes() };
  });
}

export const month: Job = {
  name: 'month',
  summary: 'eight reports over a month of 15,000,000 plays, each a command beside `up`, against DuckDB on Parquet',
  async run(bench) {
    const parquet = await monthParquet(bench);
    await monthHome(bench);
    const rounds = await inRounds(bench.runs, async () => {
      const theirs = await askEach((_, args) => runScript<Row[]>(bench, PEER, [parquet, ...args]));
      const ours = await besideRival(
        bench,
        (side) => askSpinmill(side, theirs),
        ({ runs }) => ({ 'All eight': total(runs) }),
      );
      return { ours, theirs };
    });
    const ourTotals = rounds.map(({ ours }) => total(ours.runs));
    const peerTotals = rounds.map(({ theirs }) => total(theirs));
    const sideBySide = (label: string, ours: Timed[], theirs: Timed[]): Figure => [
      label,
      `${timeFigure(label, ours)[1]}; DuckDB ${timeFigure(label, theirs)[1]}; ${timeRatio(ours, theirs).toFixed(2)}×`,
    ];
    return {
      figures: [
        ['Answers', 'eight equal reports'],
        ...Object.keys(QUESTIONS).map((name) =>
          sideBySide(
            name,
            rounds.flatMap(({ ours }) => ours.runs[name] ?? []),
            rounds.flatMap(({ theirs }) => theirs[name] ?? []),
          ),
        ),
        sideBySide('All eight', ourTotals, peerTotals),
      ],
      targets: [
        ratioAtMost('Time against DuckDB', timeRatio(ourTotals, peerTotals), 1),
        memoryTarget(rounds.flatMap(({ ours }) => [ours, ...Object.values(ours.runs)])),
      ],
    };
  },
};
