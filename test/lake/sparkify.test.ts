import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, newFolder } from '../support/files.js';
import { countsOf, newHome, reference } from '../support/home.js';
import { expectLakeEqualsStar, starTables } from '../support/lake.js';

test('the Sparkify logs and songs give the known figures, in any order, in Postgres and in the lake', {
  tags: ['long'],
  timeout: 600_000,
}, async ({ skip }) => {
  const archives = reference('sparkify', skip);
  const input = newFolder();
  for (const name of ['log_data', 'song_data'])
    execFileSync('tar', ['-xzf', join(archives, `${name}.tar.gz`), '-C', input]);
  const home = await newHome();
  expect(countsOf(await home.run(input))).toEqual({
    read: 8056,
    accepted: 6820,
    ignored: 1236,
    rejected: 0,
    duplicates: 0,
  });
  expect(filesIn(join(home.path, 'archive')).length).toBeLessThan(40);
  expect((await home.query("select from attempts where stage = 'clean'")).length).toBeLessThan(10);

  const star = await starTables(home);
  expect(Object.values(star).map((rows) => rows.length)).toEqual([6820, 96, 14_896, 9553, 6813]);
  const [plays] = await home.query(
    "select count(*) filter (where level = 'paid') as paid, count(song_id) as matched from star.songplays",
  );
  expect(plays.paid).toBe(5591);
  expect(plays.matched).toBeGreaterThanOrEqual(341);
  expect(await home.report('user-plays', { user: '2' })).toEqual([{ user_id: '2', plays: 10 }]);
  const paid = await home.report('paid-listeners');
  expect(paid).toHaveLength(21);
  expect(paid[0]).toMatchObject({ first_name: 'Chloe', last_name: 'Cuevas', plays: 650 });
  expect((await home.report('top-artists', { level: 'paid' }))[0]).toMatchObject({
    artist_name: 'Dwight Yoakam',
    plays: 29,
  });
  expect(await home.query("select level from star.users where user_id = '15'")).toEqual([{ level: 'paid' }]);
  await expectLakeEqualsStar(home);

  const reversed = await newHome();
  const contents = (names) => Object.fromEntries(names.map((name) => [name, readFileSync(join(input, name))]));
  const [logs, songs] = ['log_data', 'song_data'].map((feed) => filesIn(input).filter((name) => name.startsWith(feed)));
  for (const days of [logs.slice(20), logs.slice(10, 20), logs.slice(0, 10)]) await reversed.run(contents(days));
  await reversed.run({ 'song_data/all.json': Object.values(contents(songs.toReversed())).map(String) });
  expect(await starTables(reversed)).toEqual(star);
  await expectLakeEqualsStar(reversed, { tables: ['songplays', 'users', 'time'] });
});
