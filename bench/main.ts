import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { buildCommit, findCommit } from './commit.js';
import { generateInbox } from './folders.js';
import type { Bench, Build, Job } from './job.js';
import { deals, statements } from './jobs/accounts.js';
import { audiences } from './jobs/audiences.js';
import { audiencesScale } from './jobs/audiences-scale.js';
import { catalogue } from './jobs/catalogue.js';
import { course } from './jobs/course.js';
import { csv } from './jobs/csv.js';
import { day, dayResent } from './jobs/day.js';
import { decade } from './jobs/decade.js';
import { erasure } from './jobs/erasure.js';
import { events } from './jobs/events.js';
import { history } from './jobs/history.js';
import { lake } from './jobs/lake.js';
import { largeDay } from './jobs/large-day.js';
import { lastfm } from './jobs/lastfm.js';
import { month } from './jobs/month.js';
import { pages, pagesHistory, rollups } from './jobs/pages.js';
import { plays } from './jobs/plays.js';
import { portal } from './jobs/portal.js';
import { royalties } from './jobs/royalties.js';
import { scale } from './jobs/scale.js';
import { artists, backfill, parquet } from './jobs/shapes.js';
import { sources } from './jobs/sources.js';
import { startup } from './jobs/startup.js';
import { steady } from './jobs/steady.js';
import { unmatched } from './jobs/unmatched.js';
import { views } from './jobs/views.js';
import { views31m } from './jobs/views-31m.js';
import { workers } from './jobs/workers.js';
import { printOutcome, printSetting, printSteal } from './print.js';
import { interrupt, interrupted } from './processes.js';
import { withRivalTimes } from './rival.js';
import { runColdBatch, THIS_BUILD } from './spinmill.js';
import { watchSteal } from './steal.js';

const JOBS = [
  steady,
  plays,
  backfill,
  parquet,
  artists,
  course,
  csv,
  scale,
  day,
  dayResent,
  largeDay,
  workers,
  month,
  erasure,
  pages,
  pagesHistory,
  rollups,
  portal,
  royalties,
  deals,
  statements,
  decade,
  lake,
  history,
  catalogue,
  startup,
  events,
  sources,
  unmatched,
  views,
  views31m,
  audiences,
  audiencesScale,
  lastfm,
];
const DEFAULT_RUNS = 3;

interface Options {
  readonly runs?: number;
  readonly scale: number;
  readonly against?: string;
  readonly keep?: string;
}

const referenceData = resolve(process.env.SPINMILL_REFERENCE_DATA || '../shared/data');
let serversFetched = false;

/** The first batch on a machine may download the Temporal server, which no measurement should include. */
async function fetchServers(bench: Bench): Promise<void> {
  if (serversFetched) return;
  await runColdBatch(bench, await generateInbox(bench, 'warm-up', { feeds: ['mob'], records: 100, hours: 1 }));
  serversFetched = true;
}

async function buildRival(commit: string): Promise<Build> {
  const hash = await findCommit(commit);
  if (!hash) program.error(`error: this clone's history has no commit ${commit}`);
  return { name: hash.slice(0, 7), cli: await buildCommit(hash) };
}

async function runJob(job: Job, options: Options, rivalBuild: Build | undefined): Promise<void> {
  const runs = options.runs ?? (job.onRequest ? 1 : DEFAULT_RUNS);
  console.log(`\n${job.name}: ${job.summary} (${runs === 1 ? 'one run' : `${runs} runs`})`);
  if (job.needs && !existsSync(join(referenceData, job.needs))) {
    console.log(`  Skipped: ${referenceData} has no ${job.needs}/. Set SPINMILL_REFERENCE_DATA to the reference data.`);
    return;
  }
  const scratch = await mkdtemp(join(tmpdir(), 'spinmill-bench-'));
  const scaled = (count: number): number => Math.max(1, Math.round(count * options.scale));
  const store = resolve(options.keep ?? scratch);
  const rival = rivalBuild && { build: rivalBuild, times: [] };
  const bench: Bench = { runs, scratch, scaled, referenceData, store, build: THIS_BUILD, config: {}, rival };
  try {
    if (!job.serverless) await fetchServers(bench);
    const stolen = watchSteal();
    const outcome = await job.run(bench);
    printOutcome(rival ? withRivalTimes(outcome, rival) : outcome);
    printSteal(stolen());
  } finally {
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function runJobs(names: string[], options: Options): Promise<void> {
  const named = names.flatMap((name) => JOBS.filter((job) => job.name === name));
  const rivalBuild = options.against === undefined ? undefined : await buildRival(options.against);
  printSetting(options.scale);
  for (const job of named.length > 0 ? named : JOBS.filter(({ onRequest }) => !onRequest)) {
    try {
      await runJob(job, options, rivalBuild);
    } catch (error) {
      process.exitCode = 1;
      if (interrupted.aborted) return;
      console.log(`  FAILED. ${error instanceof Error ? error.message : error}`);
    }
  }
}

function parseRuns(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

function parseScale(text: string): number {
  if (Number.isFinite(Number(text)) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

const jobList = JOBS.map(
  (job) => `  ${job.name.padEnd(16)} ${job.summary}${job.onRequest ? ' (only when named)' : ''}`,
);

process.on('SIGINT', interrupt).on('SIGTERM', interrupt);

const program: Command = new Command('npm run bench --')
  .description('Measures Spinmill beside its peers. Exits with 1 if a job fails or the answers differ.')
  .addArgument(new Argument('[job...]', 'the jobs to run').choices(JOBS.map(({ name }) => name)))
  .option('--runs <n>', `runs of each side (default: ${DEFAULT_RUNS})`, parseRuns)
  .option('--scale <x>', 'size of the generated input', parseScale, 1)
  .option('--against <commit>', 'run each job with that commit too, side by side')
  .option('--keep <dir>', 'keep generated input and loaded homes there, for the next run')
  .addHelpText('after', `\nJobs:\n${jobList.join('\n')}`)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(runJobs);

await program.parseAsync();
