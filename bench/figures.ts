import { join } from 'node:path';
import type { Counts } from './answers.js';
import { bytesOnDisk } from './folders.js';
import type { Figure, Target } from './job.js';
import { median } from './rounds.js';
import type { Batch } from './spinmill.js';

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

export function memoryTarget(runs: Measured): Target {
  return { label: 'Peak memory', value: peakBytesOf(runs) / MEGABYTE, bound: 'at most', limit: 1000, unit: ' MB' };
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

/** Of the last batch, whose home is still there. */
export async function storageFigures(batches: readonly Batch[], record: 'play' | 'view'): Promise<Figure[]> {
  const { home, counts } = batches.reduce((_, later) => later);
  // The write-ahead log is recycled, so it does not grow with the records.
  const stores = {
    database: await bytesOnDisk(join(home, 'postgres'), 'pg_wal'),
    archive: await bytesOnDisk(join(home, 'archive')),
    lake: await bytesOnDisk(join(home, 'lake')),
    exports: await bytesOnDisk(join(home, 'exports')),
  };
  const shares = Object.entries(stores).map(([store, bytes]) => `${store} ${countText(bytes / counts.accepted)}`);
  return [
    [`Bytes per ${record}`, shares.join(', ')],
    ['Home on disk', `${megabytesText(await bytesOnDisk(home))}, with the write-ahead log`],
  ];
}
