import { expect, test } from 'vitest';
import { failAt, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar, lakeRows } from '../support/lake.js';
import { fiveReportsOf, groupBy } from '../support/play-model.js';
import { seeded } from '../support/random.js';
import { storedRankings } from '../support/stored-rankings.js';
import { asInbox, days, randomLookupFiles, randomPlays } from './history-inputs.js';
import { plainModel, rejectLine } from './history-model.js';

// The soak asks for many more.
const { HISTORIES = '1', FIRST_HISTORY = '1' } = process.env;
const seeds = Array.from({ length: Number(HISTORIES) }, (_, index) => Number(FIRST_HISTORY) + index);

const playColumns = `
  batch_id, user_id, song_id, artist_id, geo_cd, day::text, subscribed, follower, coalesce(royalty::double, 0)`;
const linesOf = (rows) => rows.map((row) => Object.values(row).join()).sort();
const playLines = (plays) =>
  linesOf(
    plays.map((one) => [
      one.batch,
      one.user,
      one.song,
      one.artist,
      one.geo,
      one.day,
      one.subscribed,
      one.follower,
      one.royalty ?? 0,
    ]),
  );

function actionsOn(home, model, random) {
  const files = [];
  const standing = [];
  const waiting = new Map();

  async function send({ fresh = 1, resent = 0, lookups = random.chance(0.6), bad = false, failsAt = undefined } = {}) {
    const old = random.shuffled(files).slice(0, resent);
    const added = Array.from({ length: fresh }, () => randomPlays(random, files.flat(), { bad }));
    files.push(...added);
    const input = { files: [...old, ...added], lookups: lookups ? randomLookupFiles(random) : [] };
    if (failsAt) await home.query(failAt(failsAt, 1, '42501'));
    const { batch, status, error } = await home.run(asInbox(input));
    await home.query(openGates);
    if (status === 'failed') expect(error).toBe('The disk is on fire');
    model.run(batch, input, status === 'completed' || (status === 'failed' && failsAt === 'write lake'));
    if (status !== 'completed') waiting.set(batch, status);
    standing.push(batch);
  }
  async function finish(batch) {
    const { status } = await home.resume(batch, waiting.get(batch) === 'held' ? 'release' : 'retry');
    if (status === 'held') return void waiting.set(batch, status);
    expect(status).toBe('completed');
    waiting.delete(batch);
    model.publish(batch);
  }
  async function correct(request) {
    let result = await home.correct(request);
    if (result.status === 'held') result = await home.resume(result.batch, 'release');
    expect(result).toMatchObject({ status: 'completed', error: null });
    return result.batch;
  }
  async function undo(lookups) {
    const [target] = standing.splice(random.below(standing.length), 1);
    await correct({ kind: 'undo', target, lookups });
    waiting.delete(target);
    model.undo(target, lookups);
  }

  return {
    waiting,
    finish,
    actions: {
      run: () => send({ fresh: 2, lookups: true }),
      lookups: () => send({ fresh: 0, lookups: true }),
      'deliver again': () => send({ resent: 3 }),
      'run again': () => send({ fresh: 0, resent: 1, lookups: false }),
      hold: () => send({ bad: true, lookups: true, resent: random.below(2) }),
      fail: () => send({ lookups: true, failsAt: random.pick(['validate', 'validate', 'write lake']) }),
      finish: () => waiting.size > 0 && finish(random.pick([...waiting.keys()])),
      undo: () => undo(false),
      'undo with lookups': () => undo(true),
      async replay() {
        standing.push(await correct({ kind: 'replay', filter: {} }));
        model.replay(standing.at(-1));
      },
      async reprocess() {
        const [from, to] = [random.pick(days), random.pick(days)].sort();
        model.reprocess(await correct({ kind: 'reprocess', from, to }), from, to);
      },
    },
  };
}

test.each(seeds)(
  'a history of loads and corrections ends as a calm run would (seed %i)',
  { timeout: 600_000 },
  async (seed) => {
    const random = seeded(seed);
    const home = await newHome({ quality: { maxRejectShare: 0.6 } });
    await home.query(installGates);
    const model = plainModel();
    const { actions, waiting, finish } = actionsOn(home, model, random);
    const story = [];
    async function expectRecords(step) {
      story.push(step);
      expect(linesOf(await home.sql(`select ${playColumns} from plays`)), story.join(', ')).toEqual(
        playLines(model.plays()),
      );
      const rejects = (await home.rejects()).filter(
        ({ feed, batch }) => feed === 'mob' && waiting.get(batch) !== 'held',
      );
      expect(rejects.map(({ batch, reasons }) => rejectLine(batch, reasons)).sort(), story.join(', ')).toEqual(
        model.rejects().sort(),
      );
    }

    for (const name of ['run', 'hold', ...random.shuffled([...Object.keys(actions), 'lookups'])]) {
      await actions[name]();
      await expectRecords(name);
    }
    while (waiting.size > 0) {
      await finish(random.pick([...waiting.keys()]));
      await expectRecords('finish');
    }

    const plays = model.plays();
    expect(await home.five()).toEqual(fiveReportsOf(plays));
    for (const [day, own] of groupBy(plays, (one) => one.day))
      expect(await storedRankings(home, { day })).toEqual(fiveReportsOf(own, 10));
    for (const [batchid, own] of groupBy(plays, (one) => one.batch)) {
      expect(await storedRankings(home, { batchid })).toEqual(fiveReportsOf(own, 10));
    }
    expect(linesOf(await lakeRows(home, 'plays', playColumns))).toEqual(playLines(plays));
    const level = (paid) => (paid ? 'paid' : 'free');
    expect(linesOf(await home.query('select user_id, artist_id, level from star.songplays'))).toEqual(
      linesOf(plays.map((one) => [one.user, one.artist, level(one.subscribed)])),
    );
    await expectLakeEqualsStar(home, { tables: ['songplays', 'users', 'time'] });
    expect(await home.problems()).toEqual([]);
  },
);
