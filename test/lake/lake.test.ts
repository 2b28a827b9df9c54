import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/files.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar } from '../support/lake.js';
import { manyPlays, mobCsv, noon, play } from '../support/plays.js';

const event = (changes) =>
  JSON.stringify({
    page: 'NextSong',
    ts: noon * 1000 + 123,
    userId: 7,
    firstName: 'Alto',
    level: 'free',
    song: 'Déjà Vu',
    artist: 311,
    length: 200.5,
    ...changes,
  });
const song = (changes) =>
  JSON.stringify({
    song_id: 'S1',
    title: 'déjà  vu',
    artist_id: 'A1',
    artist_name: '311',
    duration: 190,
    year: 2001,
    ...changes,
  });

test('a play is matched when its song arrives, and again when a nearer one does', async () => {
  const home = await newHome();
  const twiceEncoded = Buffer.from('Déjà Vu').toString('latin1').replace('\xa0 ', '\xa0');
  const lines = [
    event({}),
    '{"page": "NextSong", "ts": ',
    event({ page: 'Home' }),
    event({ song: twiceEncoded, ts: noon * 1000 - 5, level: 'paid', firstName: 'Old' }),
  ];
  expect(await home.run({ 'log_data/a.json': lines })).toMatchObject({ read: 4, accepted: 2, rejected: 1, ignored: 1 });
  const matched = async () => (await home.query('select song_id from star.songplays')).map(({ song_id }) => song_id);
  expect(await matched()).toEqual([null, null]);
  expect(await home.query('select user_id, first_name, level from star.users')).toEqual([
    { user_id: '7', first_name: 'Alto', level: 'free' },
  ]);
  expect(await home.report('user-behaviour')).toEqual([
    { user_type: 'SUBSCRIBED', duration: 200.5 },
    { user_type: 'UNSUBSCRIBED', duration: 200.5 },
  ]);

  await home.run({ 'song_data/a.json': song({}) });
  expect(await matched()).toEqual(['S1', 'S1']);
  const hostile = '../../x=1/%2F';
  await home.run({
    'song_data/b.json': `[${song({ song_id: 'S3', duration: 200 })}, ${song({ song_id: 'S2', duration: 201, artist_id: hostile })}]`,
  });
  expect(await matched()).toEqual(['S2', 'S2']);
  await home.run({ 'song_data/c.json': JSON.stringify(JSON.parse(song({ year: 2002, artist_id: 'A2' })), null, 2) });
  expect(filesIn(join(home.path, 'lake/songs'))).toEqual([
    'year=2001/artist_id=..%2F..%2Fx%3D1%2F%252F/songs.parquet',
    'year=2001/artist_id=A1/songs.parquet',
    'year=2002/artist_id=A2/songs.parquet',
  ]);
  await expectLakeEqualsStar(home);
  expect(await home.problems()).toEqual([]);
});

test('busy days equal the database through late data, undo and reprocess, and other parts are not rewritten', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ timezone: 'Asia/Kolkata' });
  const tables = ['songplays', 'users', 'time'];
  const prefixes = ['U', '=', "'", '-', 'é"'];
  const busy = Array.from({ length: 21_000 }, (_, index) =>
    play({ user_id: `${prefixes[index % 5]}${index}`, start_ts: noon + (index % 9000) }),
  );
  await home.run({
    'mob/a.csv': mobCsv([...busy, play({ start_ts: noon + 32 * 86_400 })]),
    'log_data/a.json': event({ userAgent: '"quoted", and\nbroken' }),
  });
  await expectLakeEqualsStar(home, { tables });

  const songplays = join(home.path, 'lake/songplays');
  const quietDay = join(
    songplays,
    filesIn(songplays).find((name) => name.includes('2024-06-15')),
  );
  const written = statSync(quietDay).mtimeMs;
  const late = await home.run({
    'mob/late.csv': mobCsv([play({ user_id: 'late' }), play({ start_ts: noon - 40 * 86_400 })]),
  });
  await expectLakeEqualsStar(home, { tables });
  await home.run({ 'mob/b.csv': mobCsv(busy.map((earlier) => ({ ...earlier, song_id: 'second batch' }))) });
  await expectLakeEqualsStar(home, { tables });
  await home.correct({ kind: 'undo', target: late.batch });
  await home.correct({ kind: 'reprocess', from: '2024-05-14', to: '2024-05-14' });
  await expectLakeEqualsStar(home, { tables });
  expect(statSync(quietDay).mtimeMs).toBe(written);
  expect(new Set(filesIn(songplays).map(dirname))).toEqual(new Set(['year=2024/month=5', 'year=2024/month=6']));
});

test('lake.tables names the tables that are kept, and rebuild adds one', async () => {
  const home = await newHome({ lake: { tables: ['plays', 'users'] } });
  const tables = () => [...new Set(filesIn(join(home.path, 'lake')).map((file) => file.split('/')[0]))].sort();
  await home.run({
    'mob/a.csv': mobCsv(manyPlays(5)),
    'song_data/a.csv': ['song_id,title,artist_id,artist_name', 'S1,Kite,A1,Ada'],
  });
  expect(tables()).toEqual(['plays', 'users']);
  expect(await home.problems()).toEqual([]);

  await home.reconfigure({ lake: { tables: ['plays', 'songs'] } });
  expect((await home.problems()).map(({ fix }) => fix)).toEqual(Array(2).fill('spinmill rebuild lake'));
  await home.correct({ kind: 'rebuild', outputs: ['lake'] });
  expect(tables()).toEqual(['plays', 'songs']);
  expect(await home.problems()).toEqual([]);
});
