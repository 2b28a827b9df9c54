import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv, noon, play, webXml } from '../support/plays.js';

const mostlyBad = (from) => ({
  'mob/a.csv': mobCsv([...manyPlays(2, from), play({ user_id: '' }), play({ song_id: '' })]),
  'lookups/stn-geocd.csv': ['ST1,A'],
});

test('the quality gate holds a batch; release publishes it and undo drops it', async () => {
  const home = await newHome({ quality: { maxRejectShare: 0.25 } });
  const held = await home.cli('run', writeFiles(mostlyBad(0)));
  expect(held.code).toBe(1);
  expect(held.stderr).toContain('Batch 1 is held: 2 of 4 records were rejected');
  expect(await home.run(mostlyBad(10))).toMatchObject({ batch: 2, status: 'held', accepted: 2, rejected: 2 });
  expect(await home.report('user-plays')).toEqual([]);
  expect(await home.sql('select * from stations')).toEqual([]);
  expect(await home.rejects()).toHaveLength(4);

  expect(await home.json('release', '1')).toMatchObject({
    status: 'completed',
    accepted: 2,
    warnings: ['50.0% of the records were rejected.'],
  });
  expect(await home.json('undo', '2')).toMatchObject({ kind: 'undo', status: 'completed' });
  expect(await home.report('user-plays')).toHaveLength(2);
  expect(await home.rejects()).toHaveLength(2);
  expect((await home.json('batches')).map(({ status }) => status)).toEqual(['completed', 'undone', 'completed']);
  await expect(home.resume(1, 'release')).rejects.toThrow('Batch 1 is completed; release is for a held batch.');
  await expect(home.correct({ kind: 'undo', target: 2 })).rejects.toThrow('already undone');
  expect(await home.problems()).toEqual([]);
});

test('replay and undo refresh the exports, and a duplicate of an undone play is a play again', {
  tags: ['long'],
}, async () => {
  const home = await newHome();
  const exported = (name) => readFileSync(join(home.path, 'exports', name), 'utf8');
  await home.run({ 'mob/a.csv': mobCsv([play(), play({ user_id: 'U2', song_id: 'S9', artist_id: '' })]) });
  expect(await home.run({ 'web/b.xml': webXml([play()]), 'lookups/song-artist.csv': ['S9,A9'] })).toMatchObject({
    duplicates: 1,
  });
  expect(await home.json('rejects', 'replay', '--reason', 'unknown_song')).toMatchObject({
    batch: 3,
    kind: 'replay',
    read: 1,
    accepted: 1,
  });
  expect(exported('reports/daily/2024-05/royalty-songs.csv')).toContain('S9');
  expect(exported('rejected/batch-1.csv')).toMatch(/unknown_song.*,3\n$/);

  await home.correct({ kind: 'undo', target: 1 });
  expect(await home.report('user-plays', { batch: '2' })).toEqual([{ user_id: 'U1', plays: 1 }]);
  expect(await home.report('user-plays')).toHaveLength(1);
  expect(exported('reports/daily/2024-05/royalty-songs.csv')).not.toContain('S9');
  expect(exported('accepted/batch-2-plays.csv')).toContain('U1');
  expect(filesIn(join(home.path, 'exports')).filter((name) => /batch-[13]/.test(name))).toEqual([]);
});

test('reprocess applies new rules, and moves records to their day in a new zone without doubling them', {
  tags: ['long'],
}, async () => {
  const home = await newHome();
  const lookups = { 'lookups/song-artist.csv': ['S1,A1'], 'lookups/stn-geocd.csv': ['ST1,A'] };
  const late = play({ start_ts: noon + 11 * 3600 });
  await home.run({ ...lookups, 'web/a.xml': webXml([late, late, play({ end_ts: noon - 5 })]) });
  const day = { kind: 'reprocess', from: '2024-05-14', to: '2024-05-14' };
  expect(await home.correct(day, { rules: 'hive' })).toMatchObject({ read: 3, accepted: 3 });
  expect(await home.rejects()).toEqual([]);

  expect(await home.correct(day, { timezone: 'America/Los_Angeles' })).toMatchObject({
    accepted: 1,
    duplicates: 1,
    rejected: 1,
  });
  expect(await home.query('select start_time from star.songplays')).toEqual([
    { start_time: new Date('2024-05-15T06:00:00Z') },
  ]);
  expect(await home.problems()).toEqual([]);
});
