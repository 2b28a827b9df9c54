import type { SampleOptions } from '../../samples/generate.js';
import { type Counts, expectSame, expectSameReports, type Reports } from '../answers.js';
import { batchFigures, countsFigure, memoryTarget, storageFigures, storageOf, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import { runPeer } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Home, likeForLike, type ReportRun, report, runColdBatch, whileUp } from '../spinmill.js';

const MONTH = '2026-03';

const QUESTIONS = {
  'active-devices': ['--by', 'country,application'],
  'active-users': ['--by', 'country'],
  'top-lyrics': ['--by', 'country'],
  'lyrics-concentration': ['--by', 'country', '--per', 'day'],
};

interface Answer {
  readonly counts: Counts;
  readonly reports: Reports;
  readonly querySeconds: Record<string, number>;
}

/** There are three views for each user. */
export function monthOfViews(bench: Bench, views: number): SampleOptions {
  const sizes = { views: bench.scaled(views), users: bench.scaled(views / 3), songs: bench.scaled(100_000) };
  return { ...sizes, tastes: 100, firstDay: `${MONTH}-01`, days: 31 };
}

async function askQuestions(home: Home): Promise<Record<string, ReportRun>> {
  const runs: Record<string, ReportRun> = {};
  for (const [name, options] of Object.entries(QUESTIONS)) {
    runs[name] = await report(home, name, '--month', MONTH, ...options);
  }
  return runs;
}

async function loadAndAsk(bench: Bench, inbox: string, expected: Answer) {
  const batch = await runColdBatch(bench, inbox);
  const cold = await askQuestions(batch.home);
  expectSame('the counts', batch.counts, expected.counts);
  const reports = Object.fromEntries(Object.entries(cold).map(([name, { rows }]) => [name, rows]));
  expectSameReports(reports, expected.reports, 'in any order');
  const seconds = Object.values(cold).reduce((sum, run) => sum + run.seconds, batch.seconds);
  // Spark's query times leave out the start of its session, so these leave out the start of Postgres.
  const served = await whileUp(batch.home, () => askQuestions(batch.home));
  return { seconds, batch, served, storage: await storageOf(batch) };
}

export const views: Job = {
  name: 'views',
  summary: '3,000,000 views and 1,000,000 profiles, then four questions of the month, against Spark',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', {
      ...monthOfViews(bench, 3_000_000),
      feeds: ['views', 'profiles'],
    });
    const rounds = await inRounds(bench.runs, async () => {
      const theirs = await runPeer<Answer>(bench, 'spark_views.py', inbox, MONTH);
      const measure = (side: Bench) => loadAndAsk(side, inbox, theirs.answer);
      const ours = await besideRival(bench, measure, (run) => ({ Time: run, ...run.served }));
      return { theirs, ours, lean: await measure(likeForLike(bench)) };
    });

    const ourRuns = rounds.map(({ ours }) => ours);
    const leanRuns = rounds.map(({ lean }) => lean);
    const peerRuns = rounds.map(({ theirs }) => theirs);
    const questions = Object.keys(QUESTIONS).map((name) => ({
      name,
      ours: ourRuns.flatMap(({ served }) => served[name] ?? []),
      theirs: peerRuns.map(({ answer }) => ({ seconds: answer.querySeconds[name] ?? Number.NaN })),
    }));
    return {
      figures: [
        countsFigure(rounds[0].ours.batch.counts),
        ['Answers', 'equal counts and four reports'],
        timeFigure('Spark', peerRuns),
        timeFigure('Spinmill, `run` and four reports', ourRuns),
        ...batchFigures(
          '`run` alone',
          ourRuns.map(({ batch }) => batch),
        ),
        ...storageFigures(rounds[0].ours.storage, 'view'),
        timeFigure('Like for like', leanRuns),
        ...questions.flatMap(({ name, ours, theirs }) => [
          timeFigure(`${name}, Spark's query`, theirs),
          timeFigure(`${name}, beside \`up\``, ours),
        ]),
      ],
      targets: [
        ratioAtMost('Time against Spark', timeRatio(ourRuns, peerRuns), 1 / 4),
        ratioAtMost('Like for like against Spark', timeRatio(leanRuns, peerRuns), 1 / 4),
        ...questions.map(({ name, ours, theirs }) =>
          ratioAtMost(`${name} against Spark`, timeRatio(ours, theirs), 1 / 5),
        ),
        memoryTarget([...ourRuns, ...leanRuns].flatMap(({ batch, served }) => [batch, ...Object.values(served)])),
      ],
    };
  },
};
