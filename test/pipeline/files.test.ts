import { appendFileSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { csv, samplePlays, savedForms } from '../formats/saved-forms.js';
import { filesIn, writeFiles } from '../support/files.js';
import { countsOf, newHome } from '../support/home.js';
import { manyPlays, mobCsv, noon, play, webXml } from '../support/plays.js';

test('every saved form of a file holds the very records of the clean one', async () => {
  const rows = samplePlays(40);
  const forms = savedForms(rows);
  const home = await newHome();
  const lookups = {
    'LookUps/Song-Artist/part-m-00000': Array.from({ length: 11 }, (_, song) => `S${song},A${song}`),
    'lookups/stn-geocd.TXT': ['ST0,A', 'ST1,E', 'ST2,J', 'ST3,AU'],
  };
  const clean = await home.run({ ...lookups, 'mob/clean.csv': csv(rows) });
  const figures = await home.five();

  const result = await home.run(
    Object.fromEntries(forms.map(({ fileName, bytes }, index) => [`${index % 2 ? 'MOB' : 'web'}/${fileName}`, bytes])),
  );
  const loaded = result.files.filter(({ status }) => status !== 'skipped');
  expect(loaded.length).toBeGreaterThan(forms.length - 5);
  for (const file of loaded) {
    expect(countsOf(file), file.path).toEqual({
      read: 40,
      accepted: 0,
      rejected: clean.rejected,
      duplicates: clean.accepted,
      ignored: 0,
    });
  }
  expect(clean.accepted).toBeGreaterThan(30);
  expect(await home.five()).toEqual(figures);
  expect(await home.problems()).toEqual([]);
});

test('the inbox is emptied into the archive, but for what is not input', async () => {
  const home = await newHome();
  const leftAlone = ['mob/.hidden.csv', 'mob/_SUCCESS', 'mob/a.csv.part', 'mob/a.csv~', 'mob/b.TMP', 'notes.txt'];
  const plays = mobCsv(manyPlays(3));
  writeFiles({ ...Object.fromEntries(leftAlone.map((name) => [name, plays])), 'mob/deep/er/a.csv': plays }, home.inbox);
  const first = await home.run();
  expect(first).toMatchObject({ accepted: 3, warnings: ["Not in any feed's folder, so left alone: notes.txt"] });
  expect(filesIn(home.inbox)).toEqual(leftAlone);
  expect(readFileSync(join(home.path, 'archive', first.files[0].archived), 'utf8')).toBe(`${plays.join('\n')}\n`);
  expect(await home.run()).toMatchObject({ batch: null, status: 'empty', read: 0 });

  writeFiles({ 'mob/deep/er/a.csv': mobCsv(manyPlays(2, 100)), 'web/renamed.xml': plays }, home.inbox);
  const second = await home.run();
  expect(second.files).toMatchObject([
    { status: 'loaded', accepted: 2 },
    { status: 'skipped', note: 'The same bytes were loaded as mob/deep/er/a.csv in batch 1.' },
  ]);
  expect(filesIn(home.inbox)).toEqual(leftAlone);
});

test('a file that is still being written waits for a later batch', async () => {
  const home = await newHome({ settleSeconds: 1 });
  writeFiles({ 'mob/done.csv': mobCsv(manyPlays(2)), 'mob/growing.csv': mobCsv(manyPlays(1, 10)) }, home.inbox);
  let lines = 1;
  const writer = setInterval(
    () => appendFileSync(join(home.inbox, 'mob/growing.csv'), `${mobCsv(manyPlays(1, 10 + lines++))}\n`),
    50,
  );
  // A sender whose clock is ahead, so that the file is fresh however long this test takes to start.
  utimesSync(join(home.inbox, 'mob/done.csv'), new Date(), new Date(Date.now() + 3_600_000));
  const first = await home.run().finally(() => clearInterval(writer));
  expect(first).toMatchObject({
    accepted: 2,
    warnings: ['Still being written, so left for a later batch: mob/growing.csv'],
  });
  expect((await home.run()).accepted).toBe(lines);
});

test('an unreadable or misplaced file is refused and kept, and the rest loads', async () => {
  const home = await newHome();
  const pdf = Buffer.from('%PDF-1.7\n\x00\x01\x02', 'latin1');
  writeFiles(
    { 'mob/good.csv': mobCsv(manyPlays(2)), 'mob/report.csv': pdf, 'web/stations.xml': ['station_id,geo_cd', 'ST1,A'] },
    home.inbox,
  );
  const { code, stdout, stderr } = await home.cli('run', '--format', 'json');
  const result = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(result).toMatchObject({ status: 'completed', read: 2, accepted: 2, rejected: 0 });
  expect(stderr).toMatch(/Refused mob\/report.csv: .*PDF/);
  expect(stderr).toMatch(/Refused web\/stations.xml: The header has no user_id column/);
  expect(readFileSync(join(home.path, 'archive', result.files[1].archived))).toEqual(pdf);
  expect(filesIn(home.inbox)).toEqual([]);
});

test.each(['standard', 'hive'])(
  'after a cut-off file, the whole one adds only what was missing (%s)',
  async (rules) => {
    const home = await newHome({ rules });
    const lookups = {
      'lookups/stn-geocd.csv': ['ST1,A'],
      'lookups/song-artist.csv': [0, 1, 2, 3, 4].map((song) => `S${song},A1`),
    };
    const xml = webXml(manyPlays(50)).join('\n');
    const gzip = gzipSync(mobCsv(manyPlays(3000, 100)).join('\n'));
    const cut = await home.run({
      ...lookups,
      'web/a.xml': xml.slice(0, 5000),
      'mob/b.gz': gzip.subarray(0, gzip.length / 2),
    });
    expect(cut.accepted).toBeGreaterThan(500);
    expect(cut.warnings.filter((warning) => warning.includes('cut off'))).toHaveLength(2);
    expect((await home.rejects()).map(({ file, reasons }) => [file, ...reasons])).toContainEqual([
      'web/a.xml',
      'malformed_record',
    ]);

    const whole = await home.run({ 'web/a.xml': xml, 'mob/b.gz': gzip });
    expect(countsOf(whole)).toEqual({
      read: 3050,
      accepted: 3050 - cut.accepted,
      duplicates: cut.accepted,
      rejected: 0,
      ignored: 0,
    });
    expect(filesIn(join(home.path, 'archive', 'work'))).toEqual([]);
  },
);

test('NUL bytes and broken sequences are rejects with their line, and hostile text stays text', async () => {
  const home = await newHome();
  const hostile = ["=cmd|' /C calc'!A0", "'); drop table batches; --", '\\N.', '@SUM(1)'];
  const records = [
    ...manyPlays(20),
    play({ user_id: 'U\0' }),
    play({ song_id: 'S\x1b[2J' }),
    ...hostile.map((user_id) => play({ user_id })),
  ];
  expect(await home.run({ 'mob/=a.csv': mobCsv([...records, play({ user_id: '+1', like: 'x' })]) })).toMatchObject({
    accepted: 24,
    rejected: 3,
  });
  expect(await home.rejects()).toMatchObject([
    { line: 21, reasons: ['invalid_user_id'] },
    { line: 22, reasons: ['invalid_song_id'] },
    { line: 27, reasons: ['invalid_like'], raw: expect.stringMatching(/^\+1,S1/) },
  ]);
  expect((await home.report('user-plays', { limit: '0' })).map(({ user_id }) => user_id)).toEqual(
    expect.arrayContaining(hostile),
  );

  const exports = filesIn(join(home.path, 'exports')).map((name) =>
    readFileSync(join(home.path, 'exports', name), 'utf8'),
  );
  const printed = await home.cli('report', 'user-plays', '--limit', '0', '--format', 'csv');
  expect(exports.join()).toContain("'=cmd");
  for (const text of [...exports, printed.stdout]) expect(text).not.toMatch(/(^|,)"?[=+@]/m);
  expect((await home.cli('rejects')).stdout).toContain('S\\x1b[2J');
});

test('lookups replace their own keys, periods accumulate, and A, B, A leaves A in force', async () => {
  const home = await newHome();
  const a = { 'lookups/song-artist.csv': ['S1,A1', 'S1,A2', 'S2,A2'], 'lookups/user-subscn.csv': [`U1,${noon - 10},`] };
  await home.run(a);
  await home.run({
    'lookups/song-artist.csv': ['S1,B1', 'S3,B3'],
    'lookups/user-subscn.csv': [`U1,${noon + 500},${noon + 600}`],
  });
  await home.run({ ...a, 'lookups/user-subscn.csv': [`U1,${noon - 10},${noon + 1}`] });
  const plays = [
    ['S1', 1],
    ['S2', 2],
    ['S3', 600],
    ['S3', 601],
  ].map(([song_id, later]) => play({ song_id, artist_id: '', start_ts: noon + later }));
  await home.run({ 'mob/a.csv': mobCsv(plays) });
  expect(
    (await home.query('select artist_id, level from star.songplays order by start_time')).map(Object.values),
  ).toEqual([
    ['A1', 'paid'],
    ['A2', 'free'],
    ['B3', 'paid'],
    ['B3', 'free'],
  ]);
});

test('the zone decides days and zoneless times, and a duplicate is found across zones', async () => {
  const home = await newHome({ timezone: 'Asia/Tokyo' });
  const late = play({ start_ts: noon + 8 * 3600 });
  await home.run({ 'mob/a.csv': mobCsv([late]), 'web/b.xml': webXml([play({ user_id: 'U2' })]) });
  expect(await home.report('user-plays', { day: '2024-05-15' })).toEqual([{ user_id: 'U1', plays: 1 }]);
  expect(await home.report('user-plays', { day: '2024-05-14', timezone: 'UTC' })).toHaveLength(2);
  expect(await home.query('select start_time, hour from star.time order by 1 limit 1')).toEqual([
    { start_time: new Date('2024-05-14T03:00:00Z'), hour: 12 },
  ]);
  expect(await home.run({ 'mob/c.csv': ['', ...mobCsv([late])] }, { timezone: 'UTC' })).toMatchObject({
    accepted: 0,
    duplicates: 1,
  });
});

test('records scattered over years make a part for each month', async () => {
  const home = await newHome();
  const scattered = Array.from({ length: 100 }, (_, index) => play({ start_ts: noon - index * 4 * 86_400 }));
  await home.run({ 'mob/a.csv': mobCsv([play({ start_ts: noon - 86_400 * 41 })]) });
  expect((await home.run({ 'mob/b.csv': mobCsv(scattered) })).accepted).toBe(100);
  expect((await home.query('select * from live_parts')).length).toBeLessThan(20);
  expect(await home.report('user-plays', { month: '2024-04' })).toEqual([{ user_id: 'U1', plays: 8 }]);
});

test('retention removes old copies of accepted records, and the archive only when told to', async () => {
  const home = await newHome();
  await home.run({ 'mob/a.csv': mobCsv([play(), play({ user_id: '' })]) });
  const exports = join(home.path, 'exports');
  const longAgo = new Date(Date.now() - 8 * 86_400_000);
  const before = filesIn(exports);
  for (const name of before) utimesSync(join(exports, name), longAgo, longAgo);
  await home.query("update batches set published_at = published_at - interval '8 days'");
  await home.run({ 'mob/b.csv': mobCsv([play({ start_ts: noon + 86_400 })]) });
  expect(before.filter((name) => !filesIn(exports).includes(name))).toEqual(['accepted/batch-1-plays.csv']);
  expect(filesIn(exports)).toEqual(
    expect.arrayContaining(['accepted/batch-2-plays.csv', 'rejected/batch-1.csv', 'reports/batch-1/top-stations.csv']),
  );
  expect(filesIn(join(home.path, 'archive/files'))).toHaveLength(2);

  await home.query("update batches set finished_at = finished_at - interval '31 days' where id = 1");
  await home.reconfigure({ retention: { archiveDays: 30 } });
  await home.run({ 'lookups/stn-geocd.csv': ['ST1,A'] });
  expect(filesIn(join(home.path, 'archive/files'))).toHaveLength(2);
  expect(await home.correct({ kind: 'reprocess', from: '2024-05-14', to: '2024-05-14' })).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('retention.archiveDays has removed mob/a.csv'),
  });
  expect(await home.report('user-plays')).toEqual([{ user_id: 'U1', plays: 2 }]);
  expect(await home.problems()).toEqual([]);
});
