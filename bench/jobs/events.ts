import { join } from 'node:path';
import { type Counts, expectSame, expectSameRows, type Row } from '../answers.js';
import { batchFigures, countsFigure, countText, memoryTarget, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import { type Bench, type Job, ratioAtMost } from '../job.js';
import { progress } from '../print.js';
import { runProcess } from '../processes.js';
import { runPeer, runScript } from '../python.js';
import { besideRival } from '../rival.js';
import { inRounds, timeRatio } from '../rounds.js';
import { runColdBatch } from '../spinmill.js';

const TABLES = ['songplays', 'users', 'songs', 'artists', 'time'] as const;

type Lake = Record<(typeof TABLES)[number], { types: Record<string, string>; rows: Row[] }>;

/** Returns the size of each table. `songplay_id` is each engine's own hash, so only its type is compared. */
async function expectSameLakes(bench: Bench, ourLake: string, theirLake: string): Promise<string[]> {
  progress('reading both lakes with Spark');
  const ours = (await runScript<Lake>(bench, 'spark_read_lake.py', [ourLake])).answer;
  const theirs = (await runScript<Lake>(bench, 'spark_read_lake.py', [theirLake])).answer;
  for (const table of TABLES) {
    expectSame(`the types of ${table}`, ours[table].types, theirs[table].types);
    expectSameRows(table, ours[table].rows, theirs[table].rows, 'in any order');
  }
  return TABLES.map((table) => `${table} ${countText(ours[table].rows.length)}`);
}

export const events: Job = {
  name: 'events',
  summary: 'the Sparkify logs and songs into five Parquet tables, against Spark',
  needs: 'sparkify',
  async run(bench) {
    const inbox = await emptyFolder(bench, 'inbox');
    for (const archive of ['log_data.tar.gz', 'song_data.tar.gz']) {
      await runProcess('tar', ['-xzf', join(bench.referenceData, 'sparkify', archive), '-C', inbox]);
    }
    const rounds = await inRounds(bench.runs, async () => {
      const theirs = await runPeer<{ counts: Counts }>(bench, 'spark_events.py', inbox);
      const ours = await besideRival(
        bench,
        (side) => runColdBatch(side, inbox),
        (batch) => ({ Time: batch }),
      );
      expectSame('the counts', ours.counts, theirs.answer.counts);
      return { ours, theirs };
    });
    // Every round uses the same two folders, which now hold the last one's lakes.
    const sizes = await expectSameLakes(bench, join(rounds[0].ours.home.path, 'lake'), rounds[0].theirs.out);
    const batches = rounds.map(({ ours }) => ours);
    const peerRuns = rounds.map(({ theirs }) => theirs);
    return {
      figures: [
        countsFigure(rounds[0].ours.counts),
        ['Answers', `Spark reads equal rows and types from both lakes: ${sizes.join(', ')}`],
        timeFigure('Spark', peerRuns),
        ...batchFigures('Spinmill', batches),
      ],
      targets: [ratioAtMost('Time against Spark', timeRatio(batches, peerRuns), 1 / 3), memoryTarget(batches)],
    };
  },
};
