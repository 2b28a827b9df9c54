import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Counts, Reports, Row } from './answers.js';
import { copyOfFolder, emptyFolder, storedFolder } from './folders.js';
import type { Bench, Build } from './job.js';
import { type Finished, readCpuSeconds, readPeakBytes, runProcess, startProcess } from './processes.js';

export const THIS_BUILD: Build = { name: 'Spinmill', cli: join(import.meta.dirname, '..', 'cli', 'main.js') };

// Left out, so that sample data can never reach the user's own servers.
const USER_SETTINGS = /^(DATABASE_URL$|MYSQL_URL$|TEMPORAL_|SPINMILL_(?!TEMPORAL_BIN$))/;
// Loading extra certificates can triple the time of a bare start, which would flatter every ratio to it.
const NODE_SETTINGS = /^(NODE_EXTRA_CA_CERTS|NODE_OPTIONS)$/;
export const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !USER_SETTINGS.test(name) && !NODE_SETTINGS.test(name)),
);

export const FIVE_REPORTS = [
  'top-stations',
  'user-behaviour',
  'connected-artists',
  'royalty-songs',
  'unsubscribed-users',
];

export interface Home {
  readonly path: string;
  readonly build: Build;
}

export interface Batch {
  readonly id: number;
  readonly home: Home;
  readonly seconds: number;
  readonly peakBytes: number | undefined;
  readonly counts: Counts;
  readonly stages: readonly { readonly stage: string; readonly seconds: number }[];
}

export interface ReportRun extends Omit<Finished, 'stdout'> {
  readonly rows: Row[];
}

export interface Up {
  readonly dashboard: string;
  /** Of the worker's process, so far. */
  peakBytes(): Promise<number | undefined>;
  cpuSeconds(): Promise<number>;
}

/** The peers write Parquet and nothing else. So set, Spinmill copies no play to Postgres or to a CSV export. */
export function likeForLike(bench: Bench): Bench {
  return { ...bench, config: { star: { days: 0 }, retention: { exportDays: 0 } }, rival: undefined };
}

async function configuredHome({ build, config }: Bench, path: string): Promise<Home> {
  await writeFile(join(path, 'config.json'), JSON.stringify(config));
  return { path, build };
}

/** It stays until the next new home. */
export async function newHome(bench: Bench): Promise<Home> {
  return configuredHome(bench, await emptyFolder(bench, 'home'));
}

/** A home that `load` fills once for each build and recipe. A job that would change it works on a copy. */
export async function loadedHome(
  bench: Bench,
  name: string,
  recipe: unknown,
  load: (home: Home) => Promise<unknown>,
): Promise<Home> {
  const { build, config } = bench;
  const fill = async (path: string): Promise<unknown> => load(await configuredHome(bench, path));
  return { path: await storedFolder(bench, name, [recipe, build.name, config], fill), build };
}

export async function copyOfHome(bench: Bench, home: Home): Promise<Home> {
  return { ...home, path: await copyOfFolder(bench, home.path, 'home') };
}

export function node(...args: string[]): Promise<Finished> {
  return runProcess(process.execPath, args, ENVIRONMENT);
}

export function spinmill({ path, build }: Home, ...args: string[]): Promise<Finished> {
  return node(build.cli, ...args, '--home', path);
}

export async function runBatch(home: Home, inbox: string): Promise<Batch> {
  const { seconds, peakBytes, stdout } = await spinmill(home, 'run', inbox, '--format', 'json');
  const { batch, read, accepted, rejected, duplicates, ignored, stages } = JSON.parse(stdout);
  return { id: batch, home, seconds, peakBytes, stages, counts: { read, accepted, rejected, duplicates, ignored } };
}

export async function runColdBatch(bench: Bench, inbox: string): Promise<Batch> {
  return runBatch(await newHome(bench), inbox);
}

export async function report(home: Home, ...args: string[]): Promise<ReportRun> {
  const { stdout, ...measured } = await spinmill(home, 'report', ...args, '--format', 'json');
  return { ...measured, rows: JSON.parse(stdout) };
}

export async function fiveReports(home: Home, ...args: string[]): Promise<Reports> {
  const reports: Reports = {};
  for (const name of FIVE_REPORTS) reports[name] = (await report(home, name, ...args)).rows;
  return reports;
}

export async function rollupsBuilt(dashboard: string): Promise<void> {
  const waiting = async (): Promise<unknown> =>
    ((await (await fetch(`${dashboard}/api/overview`)).json()) as { rollups_to_build: number }).rollups_to_build;
  while (await waiting()) await setTimeout(1000);
}

/** Does `work` beside a running `up`, so that a report's time does not include starting Postgres. */
export async function whileUp<Result>(home: Home, work: (up: Up) => Promise<Result>): Promise<Result> {
  const args = [home.build.cli, 'up', '--home', home.path, '--format', 'json'];
  const { child, finished } = startProcess(process.execPath, args, ENVIRONMENT);
  const printed = new Promise<string>((resolve) => child.stdout?.once('data', resolve));
  const addresses = await Promise.race([printed, finished.then(() => undefined)]);
  if (!addresses) throw new Error('`up` ended by itself.');
  try {
    const { dashboard } = JSON.parse(addresses);
    // They would otherwise share the cores with what is timed.
    await rollupsBuilt(dashboard);
    return await work({
      dashboard,
      peakBytes: () => readPeakBytes(child.pid),
      cpuSeconds: () => readCpuSeconds(child.pid),
    });
  } finally {
    child.kill('SIGINT');
    // A command stopped by a signal need not exit with 0.
    await finished.catch(() => undefined);
  }
}
