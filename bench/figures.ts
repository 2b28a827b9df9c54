import { join } from 'node:path';
import type { Counts } from './answers.js';
import { bytesOnDisk } from './folders.js';
import type { Figure, Target } from './job.js';
import { median } from './rounds.js';
import type { Batch, Home } from './spinmill.js';

const MEGABYTE = 1_000_000;

type Measured = readonly { readonly peakBytes: number | undefined }[];

export const countText = (count: number): string => Math.round(count).toLocaleString('en-US');
export const megabytesText = (bytes: number): string => `${countText(bytes / MEGABYTE)} MB`;
const secondsText = (seconds: number): string => seconds.toFixed(seconds < 1 ? 3 : seconds < 10 ? 2 : 1);

export function timeFigure(label: string, runs: readonly { seconds: number }[]): Figure {
  const times = runs.map(({ seconds }) => seconds);
  const range = times.length > 1 ? ` (${secondsText(Math.min(...times))} to ${secondsText(Math.max(...times))})` : '';
  return [label, `${secondsText(median(times))} s${range}`];
}

export function countsFigure(counts: Counts): Figure {
  return [
    'Records',
    Object.entries(counts)
      .map(([name, count]) => `${countText(count)} ${name}`)
      .join(', '),
  ];
}

/** The highest of all runs, not their median: a limit has to hold every time. */
function peakBytesOf(runs: Measured): number {
  return Math.max(...runs.map(({ peakBytes }) => peakBytes ?? Number.NaN));
}

export function memoryTarget(runs: Measured, limit = 1000): Target {
  return { label: 'Peak memory', value: peakBytesOf(runs) / MEGABYTE, bound: 'at most', limit, unit: ' MB' };
}

export function batchFigures(label: string, batches: readonly Batch[]): Figure[] {
  const secondsIn = ({ stages }: Batch, name: string): number =>
    stages.reduce((sum, { stage, seconds }) => (stage === name ? sum + seconds : sum), 0);
  const names = new Set(batches.flatMap(({ stages }) => stages.map(({ stage }) => stage)));
  const stages = [...names].map(
    (name) => `${name} ${median(batches.map((batch) => secondsIn(batch, name))).toFixed(2)}`,
  );
  const peakBytes = peakBytesOf(batches);
  return [
    timeFigure(label, batches),
    ['  stages (s)', stages.join(', ')],
    ['  peak memory', Number.isNaN(peakBytes) ? 'not measured on this system' : megabytesText(peakBytes)],
  ];
}

export interface Storage {
  /** For each accepted record. */
  readonly bytes: Record<'database' | 'parts' | 'summaries' | 'lake' | 'exports' | 'archive', number>;
  readonly homeBytes: number;
}

export async function storageOf({
  home: { path },
  counts,
}: {
  home: Home;
  counts: Pick<Counts, 'accepted'>;
}): Promise<Storage> {
  const share = async (folder: string, except?: string): Promise<number> =>
    (await bytesOnDisk(join(path, folder), except)) / counts.accepted;
  return {
    bytes: {
      // The write-ahead log is recycled, so it does not grow with the records.
      database: await share('postgres', 'pg_wal'),
      parts: await share('archive/parts'),
      summaries: await share('cache/summaries'),
      lake: await share('lake'),
      exports: await share('exports'),
      archive: await share('archive', 'parts'),
    },
    homeBytes: await bytesOnDisk(path),
  };
}

export function storageFigures({ bytes, homeBytes }: Storage, record: 'play' | 'view'): Figure[] {
  const shares = Object.entries(bytes).map(([store, share]) => `${store} ${countText(share)}`);
  return [
    [`  bytes per ${record}`, shares.join(', ')],
    ['  home on disk', `${megabytesText(homeBytes)}, with the write-ahead log`],
  ];
}
