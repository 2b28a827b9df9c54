import { lookupFeeds, type SampleOptions } from '../samples/generate.js';
import { type Counts, expectSame, expectSameReports, type Reports } from './answers.js';
import {
  batchFigures,
  countsFigure,
  memoryTarget,
  type Storage,
  storageFigures,
  storageOf,
  timeFigure,
} from './figures.js';
import { type Bench, type Figure, type Outcome, ratioAtMost } from './job.js';
import { runPeer } from './python.js';
import { besideRival } from './rival.js';
import { inRounds, timeRatio } from './rounds.js';
import { type Batch, fiveReports, likeForLike, runColdBatch } from './spinmill.js';

export const SPARK = { name: 'Spark', script: 'spark_plays.py' };
export const DUCKDB = { name: 'DuckDB', script: 'duckdb_plays.py' };

export const FIRST_HOURS = [0, 3, 6, 9, 12, 15, 18, 21];

/** What one scheduled batch finds: three hours of plays, and the four lookups. */
export function scheduledBatch(bench: Bench): SampleOptions & { readonly records: number } {
  return {
    feeds: ['mob', 'web', ...lookupFeeds],
    records: bench.scaled(2_000_000),
    users: bench.scaled(200_000),
    songs: bench.scaled(100_000),
    stations: bench.scaled(2000),
    firstHour: 18,
    hours: 3,
  };
}

export interface PlayAnswer {
  readonly counts: Counts;
  readonly reports: Reports;
}

/** `run` computes and stores the five reports, so reading them back for the check is not timed. */
export async function checkedColdBatch(bench: Bench, inbox: string, expected: PlayAnswer): Promise<Batch> {
  const batch = await runColdBatch(bench, inbox);
  expectSame('the counts', batch.counts, expected.counts);
  expectSameReports(await fiveReports(batch.home, '--batch', String(batch.id)), expected.reports, 'in order');
  return batch;
}

/** The most that Spinmill's time may be of the peer's. Without `likeForLike`, only the defaults are run. */
interface Limits {
  readonly byDefault: number;
  readonly likeForLike?: number;
}

export async function comparePlayBatch(
  bench: Bench,
  inbox: string,
  peer: { name: string; script: string },
  limits: Limits,
): Promise<Outcome> {
  const rounds = await inRounds(bench.runs, async () => {
    const theirs = await runPeer<PlayAnswer>(bench, peer.script, inbox);
    const measure = async (side: Bench): Promise<Batch & { storage: Storage }> => {
      const batch = await checkedColdBatch(side, inbox, theirs.answer);
      return { ...batch, storage: await storageOf(batch) };
    };
    const ours = await besideRival(bench, measure, (batch) => ({ Time: batch }));
    return { theirs, ours, lean: limits.likeForLike ? [await measure(likeForLike(bench))] : [] };
  });
  const batches = rounds.map(({ ours }) => ours);
  const lean = rounds.flatMap((round) => round.lean);
  const peerRuns = rounds.map(({ theirs }) => theirs);
  const figures: Figure[] = [
    countsFigure(rounds[0].ours.counts),
    ['Answers', 'equal counts and five reports'],
    timeFigure(peer.name, peerRuns),
    ...batchFigures('Spinmill', batches),
  ];
  const targets = [ratioAtMost(`Time against ${peer.name}`, timeRatio(batches, peerRuns), limits.byDefault)];
  if (lean[0] && limits.likeForLike) {
    const { storage } = lean[0];
    const { archive, ...stores } = storage.bytes;
    figures.push(
      ...storageFigures(rounds[0].ours.storage, 'play'),
      ...batchFigures('Like for like', lean),
      ...storageFigures(storage, 'play'),
    );
    targets.push(ratioAtMost(`Like for like against ${peer.name}`, timeRatio(lean, peerRuns), limits.likeForLike), {
      label: 'Disk per play, like for like, archive aside',
      value: Object.values(stores).reduce((sum, bytes) => sum + bytes),
      bound: 'at most',
      limit: 70,
      unit: ' bytes',
    });
  }
  return { figures, targets: [...targets, memoryTarget([...batches, ...lean])] };
}
