import { expect, test } from 'vitest';
import { lookupHistory, lookupNamed } from '../../dist/operations/lookup-history.js';
import { statusOf } from '../../dist/operations/status.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, noon, play } from '../support/plays.js';

const day = 86_400;
const month = '2024-05';
const hundred = (changes = {}, from = noon) =>
  Array.from({ length: 100 }, (_, index) => play({ start_ts: from + index * 300, ...changes }));
const paid = async (home, period = { month }) =>
  (await home.report('royalty-statement', { ...period, pool: '1000', by: 'artist' })).map(
    ({ artist_id, amount }) => `${artist_id} ${amount}`,
  );
const revenue = async (home, period = { month }) =>
  (await home.report('royalty-songs', period)).map((row) => row.revenue);
const levels = async (home, period = {}) =>
  (await home.report('user-behaviour', period)).map(({ user_type }) => user_type);

test('lookup files of one batch apply in turn, and those in a folder of that name are one', async () => {
  const home = await newHome();
  const { warnings } = await home.run({
    'lookups/song-artist-9.csv': ['S1,OLD,0.01'],
    'lookups/song-artist-10.csv': ['S1,NEW,0.05'],
    'lookups/user-artist-1.csv': ['U1,X'],
    'lookups/user-artist-2/part-0': ['U1,Y'],
    'lookups/user-artist-2/part-1': ['U1,Z'],
    'mob/a.csv': mobCsv(hundred({ artist_id: '' })),
  });
  expect(warnings).toEqual([
    'lookups/song-artist-10.csv: it and an earlier file of this batch set S1 differently.',
    'lookups/user-artist-2/part-0: it and an earlier file of this batch set U1 differently.',
  ]);
  expect([await paid(home), await revenue(home)]).toEqual([['NEW 1000.00'], ['5.00']]);
  expect(await home.sql('select artists from follows')).toEqual([{ artists: ['Y', 'Z'] }]);
  expect(await home.json('lookups', 'song-artist', 'S1')).toMatchObject([
    {
      lead_artist_id: 'OLD',
      royalty: '0.01',
      valid_from: null,
      state: 'replaced',
      batch: 1,
      file: 'lookups/song-artist-9.csv',
    },
    {
      lead_artist_id: 'NEW',
      royalty: '0.05',
      valid_from: null,
      state: 'current',
      batch: 1,
      file: 'lookups/song-artist-10.csv',
    },
  ]);
});

test('a rejected row keeps its whole key from applying, warns, and counts for the gate', async () => {
  const home = await newHome({ quality: { maxRejectShare: 0 } });
  const result = await home.run({
    'lookups/song-artist.csv': [
      'song_id,artist_id,royalty',
      'S1,LEAD,$0.05',
      'S1,GUEST,',
      'S2,LEAD,0,05',
      'S2,GUEST,',
      'S3,A3,',
    ],
    'mob/a.csv': mobCsv(hundred({ artist_id: 'LEAD' })),
  });
  expect(result).toMatchObject({
    ...{ status: 'held', rejected: 0, lookup_rejects: 2 },
    error: '2 of the 5 rows of lookups/song-artist.csv were rejected, more than quality.maxRejectShare (0) allows.',
    warnings: [expect.stringContaining('2 rows rejected, so the file changes nothing for S1, S2.')],
  });
  await home.resume(1, 'release');
  expect(await paid(home)).toEqual(['LEAD 1000.00']);
  expect(await home.sql('select song_id from song_artists')).toEqual([{ song_id: 'S3' }]);
});

test('a folder that is run again changes nothing, and any other old lookup file gets a warning', async () => {
  const home = await newHome();
  const plays = (from) => ({ 'mob/a.csv': mobCsv(hundred({ artist_id: '' }, from)) });
  const march = { 'lookups/song-artist.csv': ['S1,OLD,0.01'], 'lookups/user-subscn.csv': ['U1,2024-01-01,'] };
  const marchFolder = writeFiles({ ...march, ...plays(noon - 60 * day) });
  await home.run(marchFolder);
  const april = { 'lookups/song-artist.csv': ['S1,NEW,0.05'], 'lookups/user-subscn.csv': ['U1,2024-01-01,2024-04-01'] };
  await home.run({ ...april, ...plays(noon - 30 * day) });
  expect((await home.run(marchFolder)).warnings).toEqual([
    'Every file of this folder was loaded before, so nothing is changed.',
  ]);

  const before = await home.query("select id from live_parts where kind = 'plays'");
  expect((await home.run({ ...april, ...plays(noon) })).warnings).toEqual([]);
  expect(await home.query("select id from live_parts where kind = 'plays'")).toEqual(expect.arrayContaining(before));
  expect(await home.query('select count(*) from song_artists_versions')).toEqual([{ count: 2 }]);
  expect([await revenue(home), await levels(home, { month })]).toEqual([['5.00'], ['UNSUBSCRIBED']]);

  // The second run was no delivery, so it has no claim to the file.
  await home.correct({ kind: 'undo', target: 1 });
  expect(await revenue(home, { month: '2024-03' })).toEqual([]);
  expect((await home.run(march)).warnings).toEqual([
    'lookups/song-artist.csv: it takes S1 back to older values.',
    'lookups/user-subscn.csv: it takes U1 back to older values.',
  ]);
});

test('a subscription includes its last day, may be open or removed, and finds the plays that came before it', async () => {
  const home = await newHome();
  const users = ['LASTDAY', 'TYPO', 'BACKWARDS', 'FOREVER', 'LATE'];
  const subscribed = async () =>
    (await home.query("select user_id from star.users where level = 'paid' order by 1")).map(({ user_id }) => user_id);
  await home.run({
    'lookups/user-subscn.csv': [
      'LASTDAY,2024-05-01,2024-05-14',
      'TYPO,2023-05-20,',
      'BACKWARDS,2024-06-30,2024-05-01',
      'FOREVER,2024-01-01,9999-12-31',
    ],
    'mob/a.csv': mobCsv(users.map((user_id) => play({ user_id }))),
  });
  expect(await subscribed()).toEqual(['FOREVER', 'LASTDAY', 'TYPO']);
  expect(await home.rejects()).toMatchObject([{ line: 3, reasons: ['end_before_start'] }]);

  await home.run({
    'lookups/user-subscn.csv': [
      'user_id,subscn_start_dt,subscn_end_dt,deleted',
      'TYPO,2023-05-20,,1',
      'TYPO,2024-05-20,,',
      'LATE,2024-05-14,,0',
    ],
  });
  expect(await subscribed()).toEqual(['FOREVER', 'LASTDAY', 'LATE']);
  await home.correct({ kind: 'undo', target: 2, lookups: true });
  expect(await subscribed()).toEqual(['FOREVER', 'LASTDAY', 'TYPO']);
  const history = await lookupHistory(await home.session(), lookupNamed('user-subscn'), 'TYPO');
  expect(history.map(({ state, deleted }) => `${state} ${deleted}`)).toEqual([
    'current false',
    'withdrawn true',
    'withdrawn false',
  ]);
});

test('a dated row leaves earlier plays alone, and days too old to be restated are stale until they are', async () => {
  const home = await newHome({ lookups: { restateDays: 1 }, retention: { archiveDays: 0 } });
  const dated = (from) => ({
    'lookups/song-artist.csv': ['song_id,artist_id,royalty,valid_from', `S1,NEW,0.05,${from}`],
  });
  const april = { month: '2024-04' };
  await home.run({
    'lookups/song-artist.csv': ['S1,OLD,0.01'],
    'mob/a.csv': mobCsv([...hundred({ artist_id: '' }, noon - 30 * day), ...hundred({ artist_id: '' })]),
  });
  expect((await home.run(dated('2024-05-01'))).warnings).toEqual([]);
  expect([await paid(home, april), await revenue(home, april)]).toEqual([['OLD 1000.00'], ['1.00']]);
  expect([await paid(home), await revenue(home)]).toEqual([['NEW 1000.00'], ['5.00']]);

  const mend = 'spinmill restate --from 2024-04-14 --to 2024-04-14';
  expect((await home.run(dated('2024-04-01'))).warnings).toEqual([expect.stringContaining(mend)]);
  expect(await home.fullReport('royalty-songs', april)).toMatchObject({
    rows: [{ revenue: '1.00' }],
    warnings: [expect.stringContaining(mend)],
  });
  expect((await home.fullReport('royalty-songs', { month })).warnings).toEqual([]);
  expect((await statusOf(await home.session())).stale_days).toEqual(['2024-04-14']);
  expect(await home.findings()).toContainEqual(expect.objectContaining({ status: 'warning', fix: mend }));

  // It needs no archive, whose files have expired.
  expect((await home.cli(...mend.split(' ').slice(1))).code).toBe(0);
  expect(await home.fullReport('royalty-songs', april)).toMatchObject({ rows: [{ revenue: '5.00' }], warnings: [] });
});

test('under the hive rules a play keeps what it was loaded with', async () => {
  const home = await newHome({ rules: 'hive' });
  await home.run({
    'lookups/song-artist.csv': ['S1,OLD'],
    'lookups/stn-geocd.csv': ['ST1,A'],
    'mob/a.csv': mobCsv([play()]),
  });
  await home.run({
    'lookups/song-artist.csv': ['song_id,artist_id,valid_from', 'S1,NEW,2024-01-01'],
    'lookups/user-subscn.csv': ['U1,2024-01-01,'],
    'mob/b.csv': mobCsv([play({ start_ts: noon + 1 })]),
  });
  expect(await home.sql('select artist_id, subscribed from plays order by start_time')).toEqual([
    { artist_id: 'OLD', subscribed: false },
    { artist_id: 'NEW', subscribed: true },
  ]);
});
