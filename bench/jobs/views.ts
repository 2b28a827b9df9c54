import type { SampleOptions } from '../../samples/generate.js';
import { type Counts, expectSame, expectSameReports, type Reports } from '../answers.js';
import { batchFigures, countsFigure, storageFigures, timeFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import { runPeer } from '../python.js';
import { inRounds, timeRatio } from '../rounds.js';
import { report, runColdBatch, whileUp } from '../spinmill.js';

const MONTH = '2026-03';

const QUESTIONS = {
  'active-devices': ['--by', 'country,application'],
  'active-users': ['--by', 'country'],
  'top-lyrics': ['--by', 'country'],
  'lyrics-concentration': ['--by', 'country', '--per', 'day'],
};

type SecondsByReport = Record<string, number>;

/** There are three views for each user. */
export function monthOfViews(bench: Bench, views: number): SampleOptions {
  const sizes = { views: bench.scaled(views), users: bench.scaled(views / 3), songs: bench.scaled(100_000) };
  return { ...sizes, tastes: 100, firstDay: `${MONTH}-01`, days: 31 };
}

async function askQuestions(home: string): Promise<{ reports: Reports; seconds: SecondsByReport }> {
  const reports: Reports = {};
  const seconds: SecondsByReport = {};
  for (const [name, options] of Object.entries(QUESTIONS)) {
    ({ rows: reports[name], seconds: seconds[name] } = await report(home, name, '--month', MONTH, ...options));
  }
  return { reports, seconds };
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
      type Answer = { counts: Counts; reports: Reports; querySeconds: SecondsByReport };
      const theirs = await runPeer<Answer>(bench, 'spark_views.py', inbox, MONTH);
      const batch = await runColdBatch(bench, inbox);
      const cold = await askQuestions(batch.home);
      expectSame('the counts', batch.counts, theirs.answer.counts);
      expectSameReports(cold.reports, theirs.answer.reports, 'in any order');
      // Spark's query times leave out the start of its session, so these leave out the start of Postgres.
      const served = await whileUp(batch.home, () => askQuestions(batch.home));
      const seconds = Object.values(cold.seconds).reduce((sum, part) => sum + part, batch.seconds);
      return { seconds, batch, served, theirs };
    });

    const batches = rounds.map(({ batch }) => batch);
    const peerRuns = rounds.map(({ theirs }) => theirs);
    const questions = Object.keys(QUESTIONS).map((name) => ({
      name,
      ours: rounds.map(({ served }) => ({ seconds: served.seconds[name] ?? Number.NaN })),
      theirs: peerRuns.map(({ answer }) => ({ seconds: answer.querySeconds[name] ?? Number.NaN })),
    }));
    return {
      figures: [
        countsFigure(rounds[0].batch.counts),
        ['Answers', 'equal counts and four reports'],
        timeFigure('Spark', peerRuns),
        timeFigure('Spinmill, `run` and four reports', rounds),
        ...batchFigures('`run` alone', batches),
        ...(await storageFigures(batches, 'view')),
        ...questions.flatMap(({ name, ours, theirs }) => [
          timeFigure(`${name}, Spark's query`, theirs),
          timeFigure(`${name}, beside \`up\``, ours),
        ]),
      ],
      targets: [
        ratioAtMost('Time against Spark', timeRatio(rounds, peerRuns), 1 / 2),
        ...questions.map(({ name, ours, theirs }) =>
          ratioAtMost(`${name} against Spark`, timeRatio(ours, theirs), 1 / 5),
        ),
      ],
    };
  },
};
