import { join } from 'node:path';
import type { Counts, Reports, Row } from './answers.js';
import { emptyFolder } from './folders.js';
import type { Bench } from './job.js';
import { type Finished, runProcess, startProcess } from './processes.js';

const CLI = join(import.meta.dirname, '..', 'cli', 'main.js');

// Left out, so that sample data can never reach the user's own servers.
const USER_SETTINGS = /^(DATABASE_URL$|MYSQL_URL$|TEMPORAL_|SPINMILL_(?!TEMPORAL_BIN$))/;
// Loading extra certificates can triple the time of a bare start, which would flatter every ratio to it.
const NODE_SETTINGS = /^(NODE_EXTRA_CA_CERTS|NODE_OPTIONS)$/;
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !USER_SETTINGS.test(name) && !NODE_SETTINGS.test(name)),
);

const FIVE_REPORTS = ['top-stations', 'user-behaviour', 'connected-artists', 'royalty-songs', 'unsubscribed-users'];

export interface Batch {
  readonly id: number;
  readonly home: string;
  readonly seconds: number;
  readonly peakBytes: number | undefined;
  readonly counts: Counts;
  readonly stages: readonly { readonly stage: string; readonly seconds: number }[];
}

export function node(...args: string[]): Promise<Finished> {
  return runProcess(process.execPath, args, ENVIRONMENT);
}

export function spinmill(...args: string[]): Promise<Finished> {
  return node(CLI, ...args);
}

export async function runBatch(home: string, inbox: string): Promise<Batch> {
  const { seconds, peakBytes, stdout } = await spinmill('run', inbox, '--home', home, '--format', 'json');
  const { batch, read, accepted, rejected, duplicates, ignored, stages } = JSON.parse(stdout);
  return { id: batch, home, seconds, peakBytes, stages, counts: { read, accepted, rejected, duplicates, ignored } };
}

/** The home stays until the next cold batch. */
export async function runColdBatch(bench: Bench, inbox: string): Promise<Batch> {
  return runBatch(await emptyFolder(bench, 'home'), inbox);
}

export async function report(home: string, ...args: string[]): Promise<{ seconds: number; rows: Row[] }> {
  const { seconds, stdout } = await spinmill('report', ...args, '--home', home, '--format', 'json');
  return { seconds, rows: JSON.parse(stdout) };
}

export async function fiveReports(home: string, ...args: string[]): Promise<Reports> {
  const reports: Reports = {};
  for (const name of FIVE_REPORTS) reports[name] = (await report(home, name, ...args)).rows;
  return reports;
}

/** Does `work` beside a running `up`, so that a report's time does not include starting Postgres. */
export async function whileUp<Result>(home: string, work: () => Promise<Result>): Promise<Result> {
  const { child, finished } = startProcess(process.execPath, [CLI, 'up', '--home', home], ENVIRONMENT);
  const addressesPrinted = new Promise<boolean>((resolve) => child.stdout?.once('data', () => resolve(true)));
  if (!(await Promise.race([addressesPrinted, finished.then(() => false)]))) throw new Error('`up` ended by itself.');
  try {
    return await work();
  } finally {
    child.kill('SIGINT');
    // A command stopped by a signal need not exit with 0.
    await finished.catch(() => undefined);
  }
}
