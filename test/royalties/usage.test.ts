import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';
import { songs } from './service.js';

const fields = {
  user_id: 'user',
  song_id: 'song',
  station_id: 'station',
  geo_cd: 'geo',
  start: 'start',
  duration: 'seconds',
};

test("a month's usage, and its Report of Use", async () => {
  const home = await newHome({ issuer: { name: 'Tide | Radio, Inc.' }, sources: { radio: { feed: 'plays', fields } } });
  const plays = [
    ...['S1,K1,US,200', 'S1,K1,US,2', 'S1,K2,US,100.5', 'S1,,US,200', 'S1,K1,DE,200', 'S1,K1,,200'],
    ...['S2,K1,US,200', 'S3,K1,US,200', 'S4,K1,US,200'],
  ];
  await home.run({
    'radio/plays.csv': [
      Object.values(fields).join(),
      ...plays.map((play, at) => `U${at},${play.replace(/[^,]+$/, '2024-02-29T10:00:00Z,$&')}`),
    ],
    'song_data/songs.csv': songs(
      'S1,Kite ^ | Fen,A1,Björk Кино,ZZAAA2500001,,L1,Fern',
      ...['S2,Moss,A2,Vela,,Ash,L1,Fern', 'S3,Intro,A2,Vela,,Ash,,', 'S4,Own,A3,Tin,ZZAAA2500004,,L2,Oak'],
    ),
    'lookups/splits.csv': ['label_id,payee_id,share', 'L1,FERN,100'],
  });
  const folder = newFolder();
  const usage = (...args) => home.json('usage', '--month', '2024-02', ...args);
  const [own, all, { code, stdout, stderr }] = await Promise.all([
    usage('--payee', 'FERN'),
    usage('--all-plays'),
    home.cli('usage', '--month', '2024-02', '--soundexchange', folder, '--except-label', 'Oak', '--category', 'B'),
  ]);
  expect(
    own.map(({ song_id, label, territory, tier, plays, seconds }) => [song_id, label, territory, tier, plays, seconds]),
  ).toEqual([
    ['S1', 'Fern', 'DE', 'free', 1, 200],
    ['S1', 'Fern', 'US', 'free', 3, 500.5],
    ['S1', 'Fern', null, 'free', 1, 200],
    ['S2', 'Fern', 'US', 'free', 1, 200],
  ]);
  expect(all.reduce((sum, row) => sum + row.plays, 0)).toBe(plays.length);

  expect([code, stdout, stderr]).toEqual([
    1,
    expect.stringMatching(/S3 +Vela +Intro/),
    expect.stringContaining('no country are left out: 1'),
  ]);
  const name = 'TideRadioInc20240201-20240229';
  const bytes = readFileSync(join(folder, `${name}.txt`));
  expect(String(bytes)).toBe(
    '^Tide Radio, Inc.^|^B^|^Bjork Kino^|^Kite Fen^|^ZZAAA2500001^|^^|^Fern^|3\r' +
      '^Tide Radio, Inc.^|^B^|^Vela^|^Moss^|^^|^Ash^|^Fern^|1\r',
  );
  expect(unzipSync(readFileSync(join(folder, `${name}.zip`)))).toEqual({ [`${name}.txt`]: new Uint8Array(bytes) });
  expect(
    await home.sql(
      `select count(*)::int as plays from plays where geo_cd = 'US' and station_id is not null and song_id < 'S3'`,
    ),
  ).toEqual([{ plays: 4 }]);
});
