// @module-tag long
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eraseNow, listErasures } from '../../dist/operations/listeners/erase.js';
import { exportListener } from '../../dist/operations/listeners/export.js';
import { booksOf } from '../royalties/books.js';
import { filesIn, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';
import { firstFiles, gone, likeSong, others, planted, playsAt, sources } from './planted.js';
import { tracesOf } from './traces.js';

const may = { from: '2024-05-01', to: '2024-05-31' };

describe('a listener who is in every feed, format and store', () => {
  const config = { sources, quality: { maxRejectShare: 0.4 }, retention: { compressDays: 0 } };
  let home = null;
  let files = null;
  let before = null;
  let held = null;

  const completes = async (batch) => expect(await batch).toMatchObject({ status: 'completed', error: null });
  const figures = async () => ({
    plays: await home.sql(`
      select day, source, song_id, artist_id, geo_cd, subscribed, follower, count(*) as plays, sum(duration) as seconds
      from plays group by all order by all`),
    listeners: await home.sql('select count(distinct user_id) as listeners from plays'),
    views: await home.sql(
      'select count(*) as views, count(distinct guid) as devices, count(distinct user_id) as users from views',
    ),
    ofOthers: await home.sql(
      `select * exclude (batch_id) from plays where user_id in (${others.map((id) => `'${id}'`)}) order by all`,
    ),
    stored: await home.query('select sum(users) as users from reports.daily_active_users'),
    reports: [
      await home.report('user-behaviour', may),
      await home.report('connected-artists', may),
      await home.report('top-stations', may),
    ],
  });
  async function expectErased() {
    expect(await tracesOf(planted, home)).toEqual([]);
    expect(await figures()).toEqual(before);
    expect(await home.problems()).toEqual([]);
  }

  beforeAll(async () => {
    home = await newHome(config, { keep: true });
    files = await firstFiles();
    const first = await home.run(files);
    expect(first.files.filter(({ status }) => status !== 'loaded').map(({ path }) => path)).toEqual([
      'mob/refused.csv',
      'mob/refused.zip',
    ]);
    await completes(home.run({ 'mob/twin.csv': files['mob/plain.csv'], 'mob/again.csv': mobCsv(playsAt(5)) }));
    held = await home.run({ 'mob/held.csv': mobCsv([...playsAt(13, { like: 'maybe' }), playsAt(14)[0]]) });
    expect(held.status).toBe('held');
    expect((await home.cli('audiences', '--clusters', '2')).code).toBe(0);
    before = await figures();
  }, 600_000);
  afterAll(() => home.close());

  test('is exported with their records as stored and as sent', async () => {
    const data = await exportListener(await home.session(), gone);
    const [{ plays }] = await home.sql(`select count(*) as plays from plays where user_id = '${gone}'`);
    expect(data.plays.filter(({ duplicate, unresolved }) => !duplicate && !unresolved)).toHaveLength(plays);
    expect([data.views.length, data.clicks.length, data.lookups['user-subscn'].length]).toEqual([2, 2, 1]);
    expect(data.tables.audience_members).toHaveLength(1);
    expect(data.rejects.map(({ file, line }) => `${file} ${line}`)).toContain('mob/plain.csv 25');
    expect(data.unread_files.map(({ file }) => file)).toEqual(['mob/refused.csv', 'mob/refused.zip']);
    for (const secret of ['mail', 'token', 'ip', 'note'])
      expect(JSON.stringify(data.archived)).toContain(`zqsecret-${secret}`);
    expect(JSON.stringify(data)).not.toMatch(/zq70011|zq700\b/);
  });

  test('is nowhere after an erasure, and no figure moves', async () => {
    const untouched = async () => {
      const [{ archive_key }] = await home.query(
        "select archive_key from files where path = 'lookups/song-artist.csv'",
      );
      return statSync(join(home.path, 'archive', archive_key)).ino;
    };
    const [inode, rejects] = [await untouched(), await home.rejects()];
    expect((await tracesOf(planted, home)).length).toBeGreaterThan(40);

    const erasure = await home.json('listener', 'erase', gone, '--file', join(writeFiles({ ids: [likeSong] }), 'ids'));
    expect(erasure).toMatchObject({ status: 'completed', listeners: 2, result: { found: [], unsearched: [] } });
    expect(erasure.warnings).toEqual([
      expect.stringMatching(/^mob\/refused.zip of batch 1 is deleted/),
      // They are others' plays of the song.
      expect.stringMatching(/^Rejects of batch 1 hold/),
      expect.stringMatching(/^Rejects of batch 3 hold/),
    ]);
    await expectErased();
    expect(await untouched()).toBe(inode);
    expect(await home.sql(`select 1 from plays where user_id = '${likeSong}'`)).toEqual([]);
    expect(await home.sql('select user_id from clicks order by 1')).toEqual(
      others.toSorted().map((user_id) => ({ user_id })),
    );
    expect(await home.rejects()).toEqual(rejects.filter(({ raw }) => !/^(zq7001|S2),|withheld/.test(raw)));
    const [refused] = filesIn(join(home.path, 'archive', 'refused'));
    expect(readFileSync(join(home.path, 'archive', 'refused', refused), 'utf8')).toBe('who,what\n\nzq70011,kept\n');
  });

  test('stays erased through a reprocess, a replay, a release, a rebuild and the same files again', async () => {
    await completes(home.correct({ kind: 'reprocess', ...may }));
    await completes(home.correct({ kind: 'restate', ...may }));
    await completes(home.correct({ kind: 'replay', filter: {} }));
    expect(await home.resume(held.batch, 'release')).toMatchObject({
      status: 'completed',
      read: 7,
      rejected: 4,
      ignored: 3,
    });
    await completes(home.correct({ kind: 'rebuild', outputs: ['lake', 'exports', 'star', 'reports'] }));
    const again = await home.run({ ...files, 'mob/reordered.csv': mobCsv(playsAt(1).reverse()) });
    expect(again.files.find(({ path }) => path === 'mob/reordered.csv')).toMatchObject({
      read: 6,
      duplicates: 4,
      ignored: 2,
    });
    await expectErased();
  });

  test('keeps their plays when another delivery of the same files takes over', async () => {
    const [{ active }] = await home.query('select count(*) as active from profiles_versions where active');
    await completes(home.correct({ kind: 'reprocess', ...may }, { timezone: 'Etc/GMT-1' }));
    await completes(home.correct({ kind: 'reprocess', ...may }, { timezone: 'UTC' }));
    expect(await home.query('select count(*) as active from profiles_versions where active')).toEqual([{ active }]);
    await completes(home.correct({ kind: 'undo', target: 1 }));
    await expectErased();
  });

  test('starts anew with newer records, and can be erased again without an adjustment to a closed month', async () => {
    const books = await booksOf(home);
    await books.close('2024-05', { model: 'user-centric' });
    const later = Math.ceil(Date.now() / 1000) + 1;
    const run = await home.run({
      'mob/new.csv': mobCsv([play({ user_id: gone, start_ts: later }), play({ user_id: gone })]),
    });
    expect(run).toMatchObject({ accepted: 1, ignored: 1 });
    expect(await home.sql(`select subscribed, follower from plays where user_id = '${gone}'`)).toEqual([
      { subscribed: false, follower: false },
    ]);

    const stray = writeFiles({ 'accepted/mine.csv': ['user_id', gone] }, join(home.path, 'exports'));
    const failed = await eraseNow(await home.session(), [gone, 'U1']);
    expect(failed).toMatchObject({ status: 'failed', result: { found: ['exports: accepted/mine.csv'] } });
    rmSync(join(stray, 'accepted/mine.csv'));
    await completes(home.resume(failed.batch, 'retry'));
    expect((await listErasures((await home.session()).db)).map(({ status }) => status)).toEqual([
      'completed',
      'completed',
    ]);
    expect(await tracesOf(planted, home)).toEqual([]);

    await books.close('2024-06');
    expect((await books.lines('2024-06')).filter(({ kind }) => kind === 'adjustment')).toEqual([]);
    expect(await books.problems()).toEqual([]);
    expect(await home.problems()).toEqual([]);
  });
});

test('a record that a wrong clock dated after the erasure is not counted again when it is resent', async () => {
  const home = await newHome();
  const tomorrow = Math.floor(Date.now() / 1000) + 86_400;
  const early = play({ user_id: gone, start_ts: tomorrow });
  expect(await home.run({ 'mob/a.csv': mobCsv([early]) })).toMatchObject({ accepted: 1 });
  expect(await eraseNow(await home.session(), [gone])).toMatchObject({ status: 'completed' });

  const anew = play({ user_id: gone, start_ts: tomorrow - 7200 });
  expect(await home.run({ 'mob/b.csv': mobCsv([early, anew]) })).toMatchObject({ accepted: 1, ignored: 1 });
  expect(await home.sql('select count(*) as plays from plays')).toEqual([{ plays: 2 }]);
});

test("names the rejects of others that hold the id, and finds it in a stray export, though a line's number may equal it", async () => {
  const home = await newHome({ quality: { maxRejectShare: 1 } });
  const [id, blankLines] = ['10002', Array(10_001).fill('')];
  const [reject] = mobCsv([play({ like: 'maybe' })]);
  await home.run({ 'mob/a.csv': [...blankLines, reject], 'mob/b.csv': mobCsv([play({ user_id: id })]) });
  await home.run({ 'mob/c.csv': mobCsv([play({ station_id: id, like: 'maybe' })]) });
  expect((await home.rejects()).map(({ line }) => line).sort()).toEqual([1, 10_002]);

  const stray = writeFiles({ 'rejected/old.csv': ['detail,raw', `why,"${id},S1"`] }, join(home.path, 'exports'));
  const failed = await eraseNow(await home.session(), [id]);
  expect(failed).toMatchObject({ status: 'failed', result: { found: ['exports: rejected/old.csv'] } });
  rmSync(join(stray, 'rejected/old.csv'));
  expect(await home.resume(failed.batch, 'retry')).toMatchObject({
    status: 'completed',
    warnings: [expect.stringMatching(/^Rejects of batch 2 hold an erased id in a field that is not the listener's/)],
  });
});

test('a mistyped id gets a warning from export and from erase, and the right one gets none', async () => {
  const home = await newHome();
  await home.run({ 'mob/a.csv': mobCsv([play({ user_id: 'U100' })]) });
  const said = async (...args) => (await home.cli('listener', ...args)).stderr;
  expect(await said('export', 'U10')).toContain('nothing is held on this id');
  expect(await said('erase', 'U10')).toContain('check the ids');
  expect((await said('export', 'U100')) + (await said('erase', 'U100'))).not.toContain('Warning');
});
