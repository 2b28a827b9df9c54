import { lookupFeeds, type SampleOptions } from '../samples/generate.js';
import { type Counts, expectSame, expectSameReports, type Reports } from './answers.js';
import { batchFigures, countsFigure, timeFigure } from './figures.js';
import { type Bench, type Figure, ratioAtMost, type Target } from './job.js';
import { runPeer } from './python.js';
import { inRounds, timeRatio } from './rounds.js';
import { type Batch, fiveReports, runColdBatch } from './spinmill.js';

export const SPARK = { name: 'Spark', script: 'spark_plays.py' };
export const DUCKDB = { name: 'DuckDB', script: 'duckdb_plays.py' };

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

export interface PlayComparison {
  readonly batches: Batch[];
  readonly figures: Figure[];
  readonly ratio: Target;
}

/** `run` computes and stores the five reports, so reading them back for the check is not timed. */
export async function comparePlayBatch(
  bench: Bench,
  inbox: string,
  peer: { name: string; script: string },
  limit: number,
): Promise<PlayComparison> {
  const rounds = await inRounds(bench.runs, async () => {
    const theirs = await runPeer<{ counts: Counts; reports: Reports }>(bench, peer.script, inbox);
    const ours = await runColdBatch(bench, inbox);
    expectSame('the counts', ours.counts, theirs.answer.counts);
    expectSameReports(await fiveReports(ours.home, '--batch', String(ours.id)), theirs.answer.reports, 'in order');
    return { ours, theirs };
  });
  const batches = rounds.map(({ ours }) => ours);
  const peerRuns = rounds.map(({ theirs }) => theirs);
  return {
    batches,
    figures: [
      countsFigure(rounds[0].ours.counts),
      ['Answers', 'equal counts and five reports'],
      timeFigure(peer.name, peerRuns),
      ...batchFigures('Spinmill', batches),
    ],
    ratio: ratioAtMost(`Time against ${peer.name}`, timeRatio(batches, peerRuns), limit),
  };
}
