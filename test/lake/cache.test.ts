import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, noon, play } from '../support/plays.js';
import { s3Credentials, startS3 } from '../support/s3-server.js';

Object.assign(process.env, s3Credentials);

const damages = {
  garbled: (bytes) => bytes.map((byte) => byte ^ 0x55),
  'cut short': (bytes) => bytes.subarray(0, bytes.length >> 1),
  emptied: () => '',
};

async function expectCacheMadeAgain(config, plays, kinds) {
  const home = await newHome({ star: { days: 0 }, retention: { exportDays: 0 }, ...config });
  const cache = join(home.path, 'cache');
  const stored = Array.from({ length: plays }, (_, at) =>
    play({
      user_id: `U${at % 7}`,
      song_id: `S${at % 5}`,
      start_ts: noon + (at % 30_000),
      station_id: `ST${at % 11}`,
    }),
  );
  await home.run({
    'lookups/song-artist.csv': ['S1,A9,0.25'],
    'mob/a.csv': mobCsv(stored),
  });
  const figures = async () => [await home.five({ day: '2024-05-14' }), await home.sql('from song_artists')];
  const right = await figures();

  for (const [round, [name, damage]] of Object.entries(damages).entries()) {
    const damageAll = () => {
      const files = kinds.map((kind) => filesIn(join(cache, kind)).map((file) => join(cache, kind, file)));
      expect(kinds.filter((_, at) => files[at].length === 0)).toEqual([]);
      for (const path of files.flat()) writeFileSync(path, damage(readFileSync(path)));
    };
    damageAll();
    expect(await figures(), name).toEqual(right);
    damageAll();
    // The duplicate has the stored plays read, and the new play the lookup.
    const fresh = play({ user_id: name, artist_id: '', start_ts: noon - (round + 1) * 86_400 });
    const batch = await home.run({ [`mob/${round}.csv`]: mobCsv([stored[0], fresh]) });
    expect(batch, name).toMatchObject({ status: 'completed', accepted: 1, duplicates: 1 });
    expect(await home.sql(`select artist_id from plays where user_id = '${name}'`)).toEqual([{ artist_id: 'A9' }]);
  }
  expect(await figures()).toEqual(right);
  return home;
}

test('damaged summaries, copies of lookups and notes of checked parts are made again', { tags: ['long'] }, async () => {
  await expectCacheMadeAgain({}, 100_000, ['summaries', 'lookups', 'checked']);
});

test('damaged copies of parts on S3 are fetched again', { tags: ['long'] }, async () => {
  const { endpoint, stop } = await startS3(writeFiles({ 'bucket/.keep': '' }, newFolder('s3')));
  onTestFinished(stop);
  const config = { archive: 's3://bucket/archive', lake: 's3://bucket/lake', s3: { endpoint } };
  const home = await expectCacheMadeAgain(config, 20, ['parts']);
  expect(await home.problems()).toEqual([]);
});
