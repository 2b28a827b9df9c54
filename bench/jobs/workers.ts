import { openSession } from '../../operations/session.js';
import { lookupFeeds } from '../../samples/generate.js';
import { sql } from '../../storage/sql.js';
import { expectSame, expectSameReports } from '../answers.js';
import { batchFigures, countsFigure } from '../figures.js';
import { generateInbox } from '../folders.js';
import { type Bench, type Figure, type Job, ratioAtLeast } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { type Started, startProcess } from '../processes.js';
import { inRounds, timeRatio } from '../rounds.js';
import { ENVIRONMENT, fiveReports, type Home, likeForLike, newHome, runBatch } from '../spinmill.js';

interface Share {
  readonly stage: string;
  /** How many of its activities each worker ran. */
  readonly activities: string;
}

async function workerOn(core: number, { build, path }: Home): Promise<Started> {
  const args = ['--cpu-list', String(core), process.execPath, build.cli, 'worker', '--home', path];
  const worker = startProcess('taskset', args, ENVIRONMENT);
  await Promise.race([new Promise((resolve) => worker.child.stdout?.once('data', resolve)), worker.finished]);
  return worker;
}

/** This process starts the servers, which would otherwise be held to the first worker's core. */
async function loadWith(bench: Bench, cores: readonly number[], lookups: string, inbox: string) {
  const home = await newHome({ ...bench, config: { ...likeForLike(bench).config, worker: { threads: 1 } } });
  const session = await openSession({ home: home.path, env: ENVIRONMENT });
  const started: Started[] = [];
  try {
    await session.temporal();
    for (const core of cores) started.push(await workerOn(core, home));
    await runBatch(home, lookups);
    const batch = await runBatch(home, inbox);
    const shares = await session.db.rows<Share>(sql`
      select stage, string_agg(activities::text, ' + ' order by worker) as activities
      from (
        select stage, worker, count(*) as activities, min(started_at) as started_at
        from attempts where batch_id = ${batch.id} group by stage, worker) as shares
      group by stage order by min(started_at)`);
    return { batch, shares, reports: await fiveReports(home, '--batch', String(batch.id)) };
  } finally {
    for (const { child } of started) child.kill('SIGINT');
    await Promise.allSettled(started.map(({ finished }) => finished));
    await session.close();
  }
}

export const workers: Job = {
  name: 'workers',
  summary: '5,000,000 records, like for like, by two workers on a core each against one (needs `taskset`)',
  onRequest: true,
  async run(bench) {
    const base = { ...scheduledBatch(bench), records: bench.scaled(5_000_000) };
    const lookups = await generateInbox(bench, 'lookups', { ...base, feeds: lookupFeeds });
    const inbox = await generateInbox(bench, 'inbox', { ...base, feeds: ['mob', 'web'] });
    const rounds = await inRounds(bench.runs, async () => {
      const [one, two] = [await loadWith(bench, [0], lookups, inbox), await loadWith(bench, [0, 1], lookups, inbox)];
      expectSame('the counts', two.batch.counts, one.batch.counts);
      expectSameReports(two.reports, one.reports, 'in order');
      return { one, two };
    });
    const [one, two] = [rounds.map(({ one }) => one.batch), rounds.map(({ two }) => two.batch)];
    return {
      figures: [
        countsFigure(rounds[0].one.batch.counts),
        ['Answers', 'equal counts and five reports'],
        ...batchFigures('One worker', one).slice(0, 2),
        ...batchFigures('Two workers', two).slice(0, 2),
        ...rounds[0].two.shares.map(({ stage, activities }): Figure => [`  ${stage}`, `${activities} activities`]),
      ],
      targets: [ratioAtLeast('Speed of two against one', timeRatio(one, two), 1.3)],
    };
  },
};
