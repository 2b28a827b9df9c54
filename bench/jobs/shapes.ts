// The same amount of work in two shapes, of which neither should cost much more.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBInstance, quotedString } from '@duckdb/node-api';
import { lookupFeeds } from '../../samples/generate.js';
import { playerSource } from '../../samples/player.js';
import { expectAllCounted, expectSame, expectSameReports } from '../answers.js';
import { batchFigures, memoryTarget } from '../figures.js';
import { generateInbox, storedFolder } from '../folders.js';
import { type Bench, type Job, type Outcome, ratioAtMost } from '../job.js';
import { scheduledBatch } from '../play-batch.js';
import { runProcess } from '../processes.js';
import { inRounds, timeRatio } from '../rounds.js';
import { type Batch, fiveReports, runColdBatch } from '../spinmill.js';

type Side = [name: string, run: () => Promise<Batch>];

async function compared(bench: Bench, [easy, hard]: [Side, Side], limit: number): Promise<Outcome> {
  const rounds = await inRounds(bench.runs, async () => [await easy[1](), await hard[1]()] as const);
  const [first, second] = [rounds.map((round) => round[0]), rounds.map((round) => round[1])];
  return {
    figures: [...batchFigures(easy[0], first), ...batchFigures(hard[0], second)],
    targets: [ratioAtMost(`${hard[0]} against ${easy[0]}`, timeRatio(second, first), limit), memoryTarget(second)],
  };
}

async function counted(bench: Bench, inbox: string, records: number): Promise<Batch> {
  const batch = await runColdBatch(bench, inbox);
  expectAllCounted(batch.counts, records);
  return batch;
}

export const backfill: Job = {
  name: 'backfill',
  summary: '5,000,000 mobile records over 30 days, against as many in one day',
  async run(bench) {
    const records = bench.scaled(5_000_000);
    const over = async (days: number): Promise<Side> => {
      const window = { firstDay: '2026-03-01', firstHour: 0, hours: 24 * days };
      const options = { ...scheduledBatch(bench), ...window, records, feeds: ['mob', ...lookupFeeds] as const };
      const inbox = await generateInbox(bench, 'backfill', options);
      return [days === 1 ? 'One day' : `${days} days`, () => counted(bench, inbox, records)];
    };
    return compared(bench, [await over(1), await over(30)], 1.2);
  },
};

const MOB_COLUMNS = `{
  user_id: 'text', song_id: 'text', artist_id: 'text', timestamp: 'bigint', start_ts: 'bigint', end_ts: 'bigint',
  geo_cd: 'text', station_id: 'text', song_end_type: 'integer', "like": 'integer', dislike: 'integer'}`;

export const parquet: Job = {
  name: 'parquet',
  summary: '2,000,000 mobile records as Parquet, against the same as CSV',
  async run(bench) {
    // A typed column can't hold the text of a malformed record.
    const options = { ...scheduledBatch(bench), rejectShare: 0, feeds: ['mob', ...lookupFeeds] as const };
    const csv = await generateInbox(bench, 'sound-inbox', options);
    const typed = await storedFolder(bench, 'parquet-inbox', options, async (folder) => {
      await runProcess('cp', ['-a', join(csv, 'lookups'), folder]);
      await mkdir(join(folder, 'mob'));
      const instance = await DuckDBInstance.create(':memory:');
      const rows = `read_csv(${quotedString(join(csv, 'mob', '*'))}, header = false, columns = ${MOB_COLUMNS})`;
      await (await instance.connect()).run(`copy (from ${rows}) to ${quotedString(join(folder, 'mob', 'a.parquet'))}`);
      instance.closeSync();
    });
    let expected: Pick<Batch, 'counts'> & { reports: Awaited<ReturnType<typeof fiveReports>> };
    const checked = async (inbox: string): Promise<Batch> => {
      const batch = await runColdBatch(bench, inbox);
      const reports = await fiveReports(batch.home);
      expected ??= { counts: batch.counts, reports };
      expectSame('the counts', batch.counts, expected.counts);
      expectSameReports(reports, expected.reports, 'in order');
      return batch;
    };
    return compared(
      bench,
      [
        ['CSV', () => checked(csv)],
        ['Parquet', () => checked(typed)],
      ],
      1,
    );
  },
};

export const artists: Job = {
  name: 'artists',
  summary: "100,000 plays of 10,000 unmatched artists against as many of 100, without the lake's songs and then with",
  async run(bench) {
    const records = bench.scaled(100_000);
    const by = async (count: number, lake: object): Promise<Side> => {
      const inbox = await storedFolder(bench, 'artists', [records, count], async (folder) => {
        const lines = Array.from({ length: records }, (_, index) => {
          const track = { name: `Song ${index % count}`, artists: [{ name: `Band ${index % count}` }] };
          const play = { id: index, type: 'track_end', ts: Date.UTC(2026, 2, 2, 1) + index * 100, ms_played: 60_000 };
          return JSON.stringify({ ...play, user: { id: `u${index % 997}` }, track, reason: 'done' });
        });
        await mkdir(join(folder, 'player'));
        await writeFile(join(folder, 'player', 'a.json'), lines.join('\n'));
      });
      const side = { ...bench, config: { sources: { player: playerSource }, lake } };
      return [`${count} artists${'tables' in lake ? '' : ', with songs'}`, () => counted(side, inbox, records)];
    };
    const pair = async (lake: object): Promise<Outcome> =>
      compared(bench, [await by(100, lake), await by(10_000, lake)], 2);
    const without = await pair({ tables: ['plays', 'views', 'songplays', 'time', 'users', 'artists'] });
    const whole = await pair({});
    return { figures: [...without.figures, ...whole.figures], targets: [...without.targets, ...whole.targets] };
  },
};
