// @module-tag long
import { expect, test } from 'vitest';
import { newHome } from '../support/home.js';
import { duckFile, tarArchive, zstdCsv } from './packed-files.js';
import { sheetRows, workbookFile } from './workbook-file.js';

const play = (
  user: string,
  start: string | number,
  end: string | number,
  { artist = 'A1', geo = 'US', song = 'S1' } = {},
) => `${user},${song},${artist},${end},${start},${end},${geo},ST1,0,1,0`;
const at = 1465230523;
const plain = (user: string, options = {}) => play(user, at, at + 200, options);
const saying = (...parts: string[]) => expect.stringMatching(new RegExp(parts.join('.*')));
const warningsOf = async (home) =>
  (await home.query('select warnings from batches order by id desc limit 1'))[0].warnings;

test('ids, ends and catalogue values are read as meant, and each guess warns once a file', async () => {
  const home = await newHome({ input: { sliceBytes: 1024 } });
  const others = Array.from({ length: 60 }, (_, index) =>
    plain(`U${index}`, { artist: 'NA', geo: index % 2 ? 'it' : 'IT' }),
  );
  await home.run({
    'lookups/user-subscn.csv': ['101,2016-01-01,9999-12-31'],
    'lookups/song-artist.csv': ['S1,A1'],
    'song_data/songs.csv': ['S1,Tin,200,1990,A1,Ona Vey,Oslo,590.9,10.7'],
    'mob/floats.csv': [plain('101.0'), plain('')],
    'mob/words.csv': [...others, plain('null')],
    'log_data/home.json': ['{"page":"Home","ts":1541105830796}'],
    'streams/albums.csv': ['Ona Vey,1990,Tin,'],
  });
  expect(await home.report('user-behaviour')).toMatchObject([
    { user_type: 'UNSUBSCRIBED', duration: 12_000 },
    { user_type: 'SUBSCRIBED', duration: 200 },
  ]);
  expect(
    await home.sql('select artist_id, geo_cd, count(*)::int as plays from plays group by all order by plays'),
  ).toEqual([
    { artist_id: 'A1', geo_cd: 'US', plays: 1 },
    { artist_id: 'A1', geo_cd: 'IT', plays: 60 },
  ]);
  expect(await home.query('select artist_latitude, artist_longitude from catalogue_versions')).toEqual([
    { artist_latitude: null, artist_longitude: 10.7 },
  ]);
  expect((await warningsOf(home)).filter((warning) => warning.includes('/')).sort()).toEqual([
    saying('^log_data/home.json: nothing was loaded', '1 ignored'),
    saying('^mob/words.csv: artist_id "NA", first on line 1, [^"]*user_id "null", first on line 61,[^"]*$'),
    saying('^song_data/songs.csv: artist_latitude "590.9"', 'read as a blank'),
    saying('^streams/albums.csv: nothing was loaded', '1 rejected'),
  ]);
});

test('a play keeps its milliseconds, and the shortest reading of a repeated hour', async () => {
  const home = await newHome({ timezone: 'America/New_York' });
  await home.run({
    'mob/a.csv': [
      play('SHORT', 1772445600900, 1772445630000, { song: 'S2', artist: 'A2' }),
      play('INTO', '2026-11-01 01:58:00', '2026-11-01 01:01:20'),
      play('OUT', '2026-11-01 01:58:00', '2026-11-01 02:01:20'),
      play('SPRING', '2026-03-08 01:58:00', '2026-03-08 03:01:20'),
      play('ZONED', '2026-11-01T01:58:00-04:00', '2026-11-01 02:01:20'),
    ],
  });
  const durations = await home.sql('select user_id, duration from plays');
  expect(Object.fromEntries(durations.map(({ user_id, duration }) => [user_id, duration]))).toEqual({
    ...{ SHORT: 29.1, INTO: 200, OUT: 200, SPRING: 200, ZONED: 3800 },
  });
  expect(await home.report('royalty-statement', { month: '2026-03', pool: '1000' })).toMatchObject([
    { artist_id: 'A1' },
  ]);

  await home.run({ 'web/seconds.csv': [play('SHORT', 1772445600, 1772445630, { song: 'S2', artist: 'A2' })] });
  expect(await warningsOf(home)).toEqual([saying('web/seconds.csv: nothing was loaded', '1 duplicate')]);
});

test('what was stored as it was written still matches its duplicates, through later corrections', async () => {
  const home = await newHome({ timezone: 'America/New_York', input: { literalIds: true } });
  const count = async () => (await home.sql('select count(*)::int as plays from plays'))[0].plays;
  const header = '"","user_id","song_id","timestamp"';
  const sent = {
    'mob/a.csv': [plain('101.0', { artist: 'NA', geo: 'it' })],
    'streams/r.csv': [header, `"1",1e+05,"S1",${at}`],
  };
  await home.run({
    ...sent,
    'lookups/song-artist.csv': ['S1,A1'],
    'mob/b.csv': [play('OUT', '2026-11-01T05:58:00Z', '2026-11-01T07:01:20Z')],
  });

  await home.reconfigure({ timezone: 'America/New_York' });
  await home.run({
    'mob/again.csv': [...sent['mob/a.csv'], plain('102.0')],
    'streams/again.csv': [...sent['streams/r.csv'], ''],
    'web/again.csv': [play('OUT', '2026-11-01 01:58:00', '2026-11-01 02:01:20')],
  });
  expect(await count()).toBe(4);
  await home.run({ 'mob/clean.csv': [plain('102'), plain('103')] });
  expect(await count()).toBe(5);
  await home.correct({ kind: 'undo', target: 3 });
  expect(await count()).toBe(4);

  await home.correct({ kind: 'reprocess', from: '2016-06-06', to: '2016-06-06' });
  expect((await home.sql('select user_id from plays order by 1')).map(({ user_id }) => user_id)).toEqual([
    '100000',
    '101',
    '102',
    'OUT',
  ]);
});

test('in every container a reject names its row, and is replayed once', async () => {
  const home = await newHome();
  const names =
    'user_id,song_id,artist_id,timestamp,start_ts,end_ts,geo_cd,station_id,song_end_type,like,dislike'.split(',');
  const rows = (user: string) =>
    ['S1', 'LATE', 'S1'].map((song, index) => plain(`${user}${index}`, { song, artist: '' }).split(','));
  const query = (user: string) =>
    `from (values ${rows(user).map((row) => `(${row.map((cell) => `'${cell}'`)})`)}) rows (${names.map((name) => `"${name}"`)})`;
  await home.run({
    'lookups/song-artist.xlsx': workbookFile({ Songs: sheetRows(['S1', 'A1']) }),
    'mob/a.parquet': await duckFile(query('P')),
    'mob/b.xlsx': workbookFile({ Plays: sheetRows(['Plays'], names, ...rows('X')) }),
    'mob/c.zst': await duckFile(query('Z'), zstdCsv),
    'mob/d.tar': await tarArchive({ 'part-0': await duckFile(query('T')), _SUCCESS: '' }),
  });
  const rejects = (await home.rejects()).map(({ file, line, reasons }) => `${file} ${line} ${reasons}`);
  expect(rejects.sort()).toEqual(
    ['mob/a.parquet 2', 'mob/b.xlsx 4', 'mob/c.zst 3', 'mob/d.tar 2'].map((place) => `${place} unknown_song`),
  );

  await home.run({ 'lookups/song-artist.parquet': await duckFile("select 'LATE' as song_id, 'A2' as artist_id") });
  await home.correct({ kind: 'replay', filter: {} });
  await home.correct({ kind: 'reprocess', from: '2016-06-06', to: '2016-06-06' });
  expect(await home.sql('select artist_id, count(*)::int as plays from plays group by all order by 1')).toEqual([
    { artist_id: 'A1', plays: 8 },
    { artist_id: 'A2', plays: 4 },
  ]);
  expect([await home.rejects(), await home.problems()]).toEqual([[], []]);
});
