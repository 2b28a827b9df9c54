import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generateSamples } from '../../dist/samples/generate.js';
import { filesIn, newFolder } from '../support/files.js';
import { failAt, installGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar, starTables } from '../support/lake.js';
import { manyPlays, mobCsv, noon, play } from '../support/plays.js';
import { storedRankings } from '../support/stored-rankings.js';

const commandIn = ({ fix }) => /spinmill ([^;]*)/.exec(fix)[1].split(' ');

test('doctor names all that is derived and lost, and its commands restore it with no archive and no figure changed', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ retention: { archiveDays: 0 } });
  const input = newFolder();
  await generateSamples(input, { records: 300, days: 2, songs: 20 });
  await home.run(input);
  const [{ day }] = await home.sql('select min(day) as day from plays');
  const state = async () => ({
    files: ['lake', 'exports'].map((folder) => filesIn(join(home.path, folder))),
    star: await starTables(home),
    stored: [await storedRankings(home, { day }), await storedRankings(home, { batchid: 1 })],
    devices: await home.report('active-devices'),
  });
  const before = await state();

  await home.reconfigure({ royalty: { ratePerMinute: 5 } });
  for (const folder of ['lake', 'exports', 'cache']) rmSync(join(home.path, folder), { recursive: true });
  await home.query(`
    delete from star_songplays where songplay_id % 2 = 0; delete from reports.daily_active_devices;
    update reports.daily_users_behaviour set duration = 1; insert into reports.connected_artists values (9, 1, 'A', 1)`);
  const problems = await home.problems();
  const details = problems.map(({ detail }) => detail).join('\n');
  for (const table of ['songplays', 'time', 'users', 'songs', 'artists', 'plays', 'views'])
    expect(details).toContain(`The table ${table} lacks`);
  for (const text of [
    'exports lack accepted/',
    'exports lack reports/',
    'star.songplays',
    `user-behaviour for day ${day}`,
    'connected-artists for batch 9',
    'active-devices',
  ]) {
    expect(details).toContain(text);
  }

  expect(new Set(problems.map((found) => commandIn(found)[0]))).toEqual(new Set(['rebuild']));
  expect((await home.cli('rebuild', ...new Set(problems.flatMap((found) => commandIn(found).slice(1))))).code).toBe(0);
  expect(await state()).toEqual(before);
  await expectLakeEqualsStar(home);
  expect(await home.problems()).toEqual([]);
});

test('a missing or damaged part is an error that names it, and can be made again even once its file has expired', async () => {
  const home = await newHome({ retention: { archiveDays: 0 } });
  const input = {
    'mob/a.csv': mobCsv([...manyPlays(20), play({ start_ts: noon + 30 * 86_400 }), play({ user_id: '' })]),
    'lookups/song-artist.csv': ['S1,A1,0.5'],
  };
  await home.run(input);
  await home.reconfigure({});
  const figures = await home.five();
  const [sent, may, june] = (await home.query("select key from parts order by kind = 'plays', first_day")).map(
    ({ key }) => key,
  );
  writeFileSync(join(home.path, 'archive', may), 'PAR1X', { flag: 'r+' });
  for (const key of [sent, june]) rmSync(join(home.path, 'archive', key));
  await expect(home.report('user-plays', { month: '2024-05' })).rejects.toThrow(
    `${may}, with plays of 2024-05-14, is damaged`,
  );
  await expect(home.sql('select count(*) from plays')).rejects.toThrow('Restore it from a backup');

  const { code, stdout } = await home.cli('doctor', '--format', 'json');
  const problems = JSON.parse(stdout).filter(({ status }) => status === 'problem');
  expect(code).toBe(1);
  expect(problems.map(({ check }) => check)).toEqual(['parts', 'parts', 'parts', 'reports']);
  expect(problems[3].detail).toContain('Not audited');
  expect(problems[0].fix).toContain('send mob/a.csv again');

  await home.run(input);
  expect((await home.cli(...commandIn(problems[0]))).code).toBe(0);
  expect(await home.five()).toEqual(figures);
  expect(await home.problems()).toEqual([]);
});

test('doctor says what it could not audit, and a damaged file is mended by sending it again', async () => {
  const home = await newHome();
  const input = { 'mob/a.csv': mobCsv([play(), play({ user_id: '' })]) };
  await home.query(`${installGates}; ${failAt('write lake', 1, '42501')}`);
  const { files } = await home.run(input);
  expect(await home.problems()).toContainEqual(
    expect.objectContaining({
      check: 'lake',
      detail: expect.stringContaining('Not audited'),
      fix: expect.stringContaining('spinmill retry 1'),
    }),
  );
  await home.resume(1, 'retry');

  writeFileSync(join(home.path, 'archive', files[0].archived), 'X', { flag: 'r+' });
  await home.query('delete from rejects');
  const [counts, archive] = await home.problems();
  expect(counts).toMatchObject({ check: 'counts', fix: 'spinmill reprocess --from 2024-05-14 --to 2024-05-14' });
  expect(archive.detail).toMatch(/the copy of mob\/a.csv in batch 1, is damaged/);
  expect(await home.correct({ kind: 'reprocess', from: '2024-05-14', to: '2024-05-14' })).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('missing or damaged'),
  });
  await home.run(input);
  expect(await home.resume(2, 'retry')).toMatchObject({ status: 'completed', accepted: 1, rejected: 1 });
  expect(await home.problems()).toEqual([]);
});
