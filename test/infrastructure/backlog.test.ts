import { expect, test } from 'vitest';
import { steerSchedule } from '../../dist/operations/schedules.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, noon, play } from '../support/plays.js';
import { until } from '../support/processes.js';

const plays = (from) =>
  Object.fromEntries(
    [0, 1, 2].map((index) => [
      `mob/${index}.csv`,
      mobCsv([play({ start_ts: noon + from + index, song_id: 'S9', artist_id: '' })]),
    ]),
  );

test('more files than a batch takes make several, lookups first, from a folder and on a tick', async () => {
  const home = await newHome({ batchFiles: 2 });
  const folder = writeFiles({
    ...plays(0),
    'lookups/song-artist.csv': ['S9,A9'],
    'profiles/p.csv': ['user_id,active', 'U1,1'],
  });
  const result = await home.run(folder);
  expect(result).toMatchObject({ batch: 3, status: 'completed', read: 3, accepted: 3, rejected: 0 });
  expect(result.files.map(({ path }) => path)).toEqual([
    'lookups/song-artist.csv',
    'profiles/p.csv',
    'mob/0.csv',
    'mob/1.csv',
    'mob/2.csv',
  ]);
  expect(result.warnings).toEqual(['The files made batches 1 to 3. These counts are of all.']);

  writeFiles(plays(10), home.inbox);
  await steerSchedule(await home.session(), 'trigger');
  await until(
    async () => (await home.query("select from batches where status = 'completed'")).length === 5,
    'two ticks',
  );
  expect(filesIn(home.inbox)).toEqual([]);
  expect(await home.sql('select count(*) as plays from plays')).toEqual([{ plays: 6 }]);
});

test('a folder with no feed in it gets the list of feeds', async () => {
  const home = await newHome();
  const hint = expect.stringMatching(/The feeds are in .*lookups\/song-artist\*, .*mob\/, web\/, /);
  expect((await home.run(newFolder())).warnings).toEqual([hint]);
  expect((await home.run({ 'plays.csv': 'x' })).warnings).toEqual([expect.stringContaining('plays.csv'), hint]);
  expect((await home.run()).warnings).toEqual([]);
});
