import { join } from 'node:path';
import { DuckDBInstance, quotedString } from '@duckdb/node-api';
import { playerSource } from '../../samples/player.js';
import { expectSame } from '../answers.js';
import { batchFigures, countsFigure, memoryTarget, timeFigure } from '../figures.js';
import { storedFolder } from '../folders.js';
import { type Bench, type Job, ratioAtMost, type Timed } from '../job.js';
import { writeBothForms } from '../nested-plays.js';
import { runPeer } from '../python.js';
import { inRounds, timeRatio } from '../rounds.js';
import { likeForLike, runColdBatch } from '../spinmill.js';

const PEERS = [
  { name: 'Spark', script: 'spark_nested.py', args: [] },
  { name: 'dlt, by record', script: 'dlt_nested.py', args: ['records'] },
  { name: 'dlt, by Arrow table', script: 'dlt_nested.py', args: ['arrow'] },
];

/** The number of plays in some Parquet files, and a checksum of all their mapped values. */
async function digestOf(folder: string): Promise<object> {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  const result = await connection.runAndReadAll(`
    select count(*)::text as plays, sum(hash(
      event_id, user_id, song_id, artist_id, title, artist_name, geo_cd, epoch_ms(start_time), epoch_ms(end_time),
      round(duration * 1000)::bigint, song_end_type::bigint))::text as checksum
    from read_parquet(${quotedString(join(folder, '**', '*.parquet'))})`);
  connection.closeSync();
  instance.closeSync();
  return result.getRowObjectsJS()[0] as object;
}

async function checkedPeers(bench: Bench, inbox: string, ours: object): Promise<Timed[]> {
  const runs: Timed[] = [];
  for (const { name, script, args } of PEERS) {
    const run = await runPeer(bench, script, inbox, ...args);
    expectSame(`the plays of ${name}`, ours, await digestOf(join(run.out, 'lake', 'plays')));
    runs.push(run);
  }
  return runs;
}

export const sources: Job = {
  name: 'sources',
  summary: '2,000,000 nested JSON lines through a declared source, against flat log_data, dlt and Spark',
  async run(bench) {
    const count = bench.scaled(2_000_000);
    const folder = await storedFolder(bench, 'nested', count, async (path) => writeBothForms(path, count));
    const plain = likeForLike(bench);
    const side = { ...plain, config: { ...plain.config, sources: { player: playerSource } } };
    const rounds = await inRounds(bench.runs, async () => {
      const flat = await runColdBatch(side, join(folder, 'flat'));
      const nested = await runColdBatch(side, join(folder, 'nested'));
      expectSame('the counts', nested.counts, flat.counts);
      const ours = await digestOf(join(nested.home.path, 'lake', 'plays'));
      return { flat, nested, peers: await checkedPeers(bench, join(folder, 'nested'), ours) };
    });
    const flat = rounds.map((round) => round.flat);
    const nested = rounds.map((round) => round.nested);
    const peers = PEERS.map(({ name }, at) => ({ name, runs: rounds.map((round) => round.peers[at] as Timed) }));
    return {
      figures: [
        countsFigure(rounds[0].nested.counts),
        ['Answers', "Every mapped value of every play is equal in the lake and in each peer's Parquet"],
        ...peers.map(({ name, runs }) => timeFigure(name, runs)),
        ...batchFigures('Flat log_data', flat),
        ...batchFigures('Declared source', nested),
      ],
      targets: [
        ratioAtMost('Time against flat log_data', timeRatio(nested, flat), 1.3),
        ...peers.map(({ name, runs }) => ratioAtMost(`Time against ${name}`, timeRatio(nested, runs), 1)),
        memoryTarget(nested),
      ],
    };
  },
};
