import { expect, test } from 'vitest';
import { steerSchedule } from '../../dist/operations/schedules.js';
import { openSession } from '../../dist/operations/session.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv, noon, play } from '../support/plays.js';

const may = { kind: 'reprocess', from: '2024-05-01', to: '2024-05-31' };
const paid = async (home, pool) =>
  (await home.report('royalty-statement', { month: '2024-05', pool, by: 'artist' })).map(
    ({ artist_id, amount }) => `${artist_id} ${amount}`,
  );
const playsOf = (song_id, artist_id) => manyPlays(10).map((one) => ({ ...one, song_id, artist_id }));

test('a reject that was mended by hand is a duplicate once it passes, and counts again when the mended one goes', async () => {
  const home = await newHome();
  const counted = async () =>
    (await home.sql('select batch_id, count(*) as plays from plays group by all order by 1')).map(Object.values);
  await home.run({ 'mob/a.csv': mobCsv(playsOf('S2', '')) });
  await home.run({ 'mob/mended.csv': mobCsv(playsOf('S2', 'A2')) });
  await home.run({ 'lookups/song-artist.csv': ['S2,A2'] });
  expect(await home.correct({ kind: 'replay', filter: {} })).toMatchObject({ accepted: 0, duplicates: 10 });
  for (const _ of ['once', 'again']) expect(await home.correct(may)).toMatchObject({ accepted: 10, duplicates: 10 });
  expect(await counted()).toEqual([[2, 10]]);
  await home.correct({ kind: 'undo', target: 2 });
  expect(await counted()).toEqual([[1, 10]]);
});

test('after an undo, a file that another batch also delivered counts for that one', async () => {
  const home = await newHome();
  const good = { 'mob/good.csv': mobCsv([...playsOf('S1', 'A1'), play({ user_id: '' })]) };
  await home.run({ ...good, 'mob/wrong.csv': mobCsv(playsOf('S9', 'A9')) });
  await home.run({ ...good, 'mob/other.csv': mobCsv(playsOf('S2', 'A2')) });
  expect((await home.correct({ kind: 'undo', target: 1 })).warnings).toEqual([
    'Batch 2 also delivered mob/good.csv, which now counts for it.',
  ]);
  expect(await paid(home, '1000')).toEqual(['A1 500.00', 'A2 500.00']);
  expect(await home.json('batches', '2')).toMatchObject({ read: 21, accepted: 20, rejected: 1 });
});

test('a report warns of a held batch, whose release mends the later ones', async () => {
  const home = await newHome({ quality: { maxRejectShare: 0.2 } });
  await home.run({
    'lookups/song-artist.csv': ['S1,A1,0.5'],
    'lookups/user-subscn.csv': ['U1,2024-01-01,'],
    'mob/bad.csv': mobCsv([play({ user_id: '' })]),
  });
  const later = playsOf('S1', 'A1').map((one) => ({ ...one, user_id: 'U1' }));
  await home.run({ 'mob/b.csv': mobCsv([...later, play({ artist_id: '', start_ts: noon + 99 })]) });
  const during = await home.cli('report', 'user-behaviour', '--month', '2024-05');
  expect(during.stdout).toContain('UNSUBSCRIBED');
  expect(during.stderr).toContain('Warning: Batch 1 is held, and may belong to this period.');

  await home.resume(1, 'release');
  expect(await home.fullReport('royalty-songs')).toMatchObject({ rows: [{ revenue: '5.50' }], warnings: [] });
  expect(await home.report('user-behaviour')).toEqual([{ user_type: 'SUBSCRIBED', duration: 2200 }]);
  expect(await home.rejects({ batch: 2 })).toEqual([]);
});

test('a reprocess in another zone reads lookup times again, takes in the plays that now fall on its days, and passes the gate', async () => {
  const home = await newHome();
  const local = (user_id, time) => ({
    ...play({ user_id }),
    timestamp: time,
    start_ts: `${time}:00`,
    end_ts: `${time}:50`,
  });
  await home.run({
    'lookups/user-subscn.csv': ['U1,2024-05-01 00:00:00,2024-05-31 23:59:59'],
    'mob/a.csv': mobCsv([
      local('U1', '2024-05-31 22:00'),
      local('U3', '2024-05-10 12:00'),
      play({ user_id: 'U2', song_id: 'S2', artist_id: 'A2', start_ts: Date.parse('2024-06-01T02:00Z') / 1000 }),
      play({ user_id: '' }),
    ]),
  });
  await home.reconfigure({ timezone: 'America/New_York', quality: { maxRejectShare: 0 } });
  expect((await home.correct(may)).status).toBe('completed');
  expect(await paid(home, '900')).toEqual(['A1 600.00', 'A2 300.00']);
  expect(await home.sql('select user_id from plays where subscribed')).toEqual([{ user_id: 'U1' }]);
  expect(await home.problems()).toEqual([]);
});

test('a batch that was scheduled under a --timezone keeps it in a plain reprocess', async () => {
  const home = await newHome();
  const time = '2024-05-14 12:00:00';
  writeFiles({ 'mob/a.csv': mobCsv([{ ...play(), timestamp: time, start_ts: time, end_ts: time }]) }, home.inbox);
  const up = await openSession({ home: home.path, env: home.env, timezone: 'Asia/Tokyo' });
  await steerSchedule(up, 'trigger').finally(() => up.close());
  expect(await home.correct(may)).toMatchObject({ batch: 2, accepted: 1 });
  expect(await home.sql('select start_time from plays')).toEqual([{ start_time: new Date('2024-05-14T03:00:00Z') }]);
});
