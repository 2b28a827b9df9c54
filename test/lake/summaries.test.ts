import { copyFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eraseNow } from '../../dist/operations/listeners/erase.js';
import { fiveReports, newHome } from '../support/home.js';
import { mobCsv, noon, play } from '../support/plays.js';

const plays = (count, from) =>
  Array.from({ length: count }, (_, at) => {
    const start_ts = noon + from + (at % 20_000);
    const ids = { user_id: `U${at % 1009}`, song_id: `S${(at + from) % 53}`, station_id: `ST${at % 13}` };
    const outcome = { like: at % 3 === 0 ? 1 : 0, song_end_type: at % 4, end_ts: start_ts + (at % 300) };
    return play({ ...ids, ...outcome, artist_id: `A${at % 7}`, start_ts });
  });

test('reports from the summaries of large parts equal those from the plays, through corrections and damage', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ star: { days: 0 }, retention: { exportDays: 0 } });
  const folder = join(home.path, 'cache/summaries');
  const figures = async (parameters) => {
    const all = [];
    for (const name of [...fiveReports, 'user-plays', 'top-artists'])
      all.push(await home.report(name, { limit: '3', day: '2024-05-14', ...parameters }));
    // Leaving out the suspicious, of whom there are none, has the plays themselves read.
    for (const qualify of ['liked-or-completed', 'long-enough']) {
      const terms = { pool: '1000', qualify, ...parameters };
      all.push(await home.report('royalty-statement', terms));
      expect(all.at(-1)).toEqual(await home.report('royalty-statement', { ...terms, 'exclude-suspicious': 'true' }));
    }
    return [...all, await home.report('top-artists', { level: 'free', ...parameters })];
  };
  // A zone that no batch was loaded with has the plays themselves read.
  async function expectRight() {
    const found = await figures({});
    expect(found).toEqual(await figures({ timezone: 'Atlantic/Reykjavik' }));
    expect(found.filter((rows) => rows.length === 0)).toEqual([]);
    expect(
      await home.query('select station_id from reports.daily_top_10_stations where rank <= 3 order by rank'),
    ).toEqual(found[0].map(({ station_id }) => ({ station_id })));
    return found;
  }

  await home.run({
    'lookups/user-artist.csv': ['U1,A1&A2', 'U2,A1'],
    'lookups/user-subscn.csv': [`U1,${noon + 5000},${noon + 9000}`],
    'lookups/song-artist.csv': ['S1,A1,0.25'],
    'mob/a.csv': mobCsv(plays(100_500, 0)),
  });
  const ofFirst = readdirSync(folder);
  await home.run({ 'mob/b.csv': mobCsv(plays(100_100, 7)) });
  await home.run({ 'mob/c.csv': mobCsv(plays(900, 11)) });
  const right = await expectRight();
  expect([ofFirst.length, readdirSync(folder).length]).toEqual([4, 8]);

  const ofSecond = readdirSync(folder).filter((name) => !ofFirst.includes(name));
  for (const name of ofSecond) {
    const alike = ofFirst.find((other) => other.endsWith(name.split('.').at(-1)));
    copyFileSync(join(folder, alike), join(folder, name));
  }
  expect(await home.problems()).toEqual([]);
  expect(await figures({})).toEqual(right);
  rmSync(folder, { recursive: true });
  expect(await figures({})).toEqual(right);

  await home.correct({ kind: 'undo', target: 2 });
  expect(await expectRight()).not.toEqual(right);
  expect(await eraseNow(await home.session(), ['U100'])).toMatchObject({ status: 'completed' });
  expect(readdirSync(folder).filter((name) => [...ofFirst, ...ofSecond].includes(name))).toEqual([]);
  expect(await home.report('user-plays', { user: 'U100' })).toEqual([]);
});
