// @module-tag long
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importFiles } from '../../dist/operations/sources/import.js';
import { zipArchive } from '../formats/zip-archive.js';
import { filesIn, writeFiles } from '../support/files.js';
import { countsOf, newHome } from '../support/home.js';
import { event, payload, player, streamed, track, withFields } from './player.js';

const may = { kind: 'reprocess', from: '2025-05-01', to: '2025-05-31' };
const everything = { from: '2025-01-01', to: '2025-12-31' };
const counts = (read, accepted, rejected, duplicates, ignored) => ({ read, accepted, rejected, duplicates, ignored });
const column = async (home, name) =>
  (await home.sql(`select ${name} as value from plays order by 1`)).map(({ value }) => value);
const topArtists = async (home) =>
  (await home.report('top-artists', everything)).map(({ artist_name, plays }) => [artist_name, plays]);

test('a declared source has a ledger, rejects, duplicates by event id, names, late lookups and undo', async () => {
  const home = await newHome({ sources: { player } });
  const first = await home.run({
    'player/1.json': payload(
      event('e1'),
      event('e2', { ...track('Moss', 'Vela'), reason: 'next', ts: '2025-05-06T11:00:00Z' }),
      event('e3', { type: 'login' }),
      event('e4', { ms_played: 'long' }),
      event('e1', { ts: '2025-05-07T10:00:00Z' }),
      event('e5', { ...track('KITE', 'low  orchard'), ts: '2025-05-08T10:00:00Z' }),
    ),
  });
  expect(first).toMatchObject({ status: 'completed', ...counts(6, 3, 1, 1, 1) });
  expect(await home.rejects()).toMatchObject([{ line: 5, reasons: ['invalid_duration'] }]);
  expect(await topArtists(home)).toEqual([
    ['Low Orchard', 2],
    ['Vela', 1],
  ]);
  expect(
    await home.sql(
      "select source, user_id, duration, geo_cd, song_end_type, epoch(start_time) as at from plays where event_id = 'e2'",
    ),
  ).toEqual([
    {
      source: 'player',
      user_id: 'ada',
      duration: 200,
      geo_cd: 'IT',
      song_end_type: 1,
      at: Date.UTC(2025, 4, 6, 10, 56, 40) / 1000,
    },
  ]);
  expect(await home.query('select title from star.songs order by 1')).toEqual([{ title: 'Kite' }, { title: 'Moss' }]);
  expect(filesIn(join(home.path, 'lake', 'songs'))).toHaveLength(2);
  const exported = filesIn(join(home.path, 'exports')).map((key) =>
    readFileSync(join(home.path, 'exports', key), 'utf8'),
  );
  expect(JSON.stringify([exported, await home.rejects()])).not.toMatch(/203\.0\.113|example\.com|Guest/);

  // Months away from the play that it repeats, and in files that have changed.
  const { ip, ...later } = event('e2', {
    ...track('Moss', 'Vela'),
    ts: '2025-09-01T10:00:00Z',
    device: 'car',
    reason: null,
  });
  const second = await home.run({ 'player/2.json': payload(later) });
  expect(countsOf(second)).toEqual(counts(1, 0, 0, 1, 0));
  const drift =
    'The files of player have changed since its last batches: device appeared; ip vanished; song_end_type turned mostly blank.';
  expect(second.warnings).toContain(drift);
  expect(await home.query("select text from alerts where key like 'drift%'")).toEqual([{ text: `Batch 2: ${drift}` }]);

  await home.run({
    'song_data/s.csv': ['song_id,title,artist_id,artist_name,isrc', 'S1,kite,A1,Low Orchard,QZ-ABC-25-00001'],
    'lookups/user-subscn.csv': ['ada,2025-05-07,2025-12-31'],
  });
  expect(
    await home.sql("select song_id, artist_id, subscribed from plays where event_id <> 'e2' order by event_id"),
  ).toEqual([
    { song_id: 'S1', artist_id: 'A1', subscribed: false },
    { song_id: 'S1', artist_id: 'A1', subscribed: true },
  ]);
  expect(await home.problems()).toEqual([]);

  await home.correct({ kind: 'undo', target: first.batch });
  expect(await column(home, "event_id || ' ' || day")).toEqual(['e2 2025-09-01']);
  expect(await home.query('select title from star.songs order by 1')).toEqual([{ title: 'Moss' }, { title: 'kite' }]);
  expect(await home.problems()).toEqual([]);
});

test('an edited declaration mends rejects, ignored records and refused files, and counts nothing twice', async () => {
  const wrong = withFields({ event_id: undefined, end: { from: 'ts', unit: 's' } }, { where: { type: 'track_end' } });
  const home = await newHome({ sources: { player: wrong } });
  const at = (day, more = {}) => event('', { ts: Date.UTC(2025, 4, day, 12), ...more });
  const { user, ...anonymous } = at(9, { member: 'bo' });
  const first = await home.run({
    'player/mixed.json': payload(at(1), at(2, { ts: Date.UTC(2025, 4, 2, 12) / 1000 }), at(3, { type: 'ended' })),
    'player/ignored.json': payload(at(4, { type: 'ended' })),
    'player/june.json': payload(at(40, { type: 'ended' })),
    'player/refused.json': payload(anonymous),
  });
  expect(countsOf(first)).toEqual(counts(5, 1, 1, 0, 3));
  expect(first.files.find(({ status }) => status === 'refused').note).toMatch(/No record has user.id.*sources suggest/);

  const mended = withFields(
    { event_id: undefined, user_id: ['user.id', 'member'] },
    { where: { type: ['track_end', 'ended'] } },
  );
  await home.reconfigure({ sources: { player: mended } });
  const replay = await home.correct({ kind: 'replay', filter: {} });
  expect(countsOf(replay)).toEqual(counts(1, 1, 0, 0, 0));
  expect(replay.warnings).toEqual([expect.stringMatching(/refused.json was refused whole/)]);

  for (const _ of [1, 2]) {
    expect(await home.correct(may)).toMatchObject({ status: 'completed', ...counts(5, 5, 0, 0, 0) });
    expect(await column(home, 'day(day)::integer')).toEqual([1, 2, 3, 4, 9]);
  }
  expect(await home.rejects()).toEqual([]);
  expect(await home.problems()).toEqual([]);
});

test('sources rename the fields of built-in feeds and lookups, and take values from folders', async () => {
  const sources = {
    course: { feed: 'mob', fields: { song_id: 'Songs_id', like: 'Likes' } },
    credits: { feed: 'song-artist', fields: { song_id: 'work', artist_id: 'label' } },
    homes: { feed: 'plays', fields: { user_id: { folder: 1 }, isrc: 'code', start: 'at' } },
  };
  const home = await newHome({ sources });
  const heard = ['code,at', 'qz-abc-25-00001,2025-05-06 10:00'];
  const result = await home.run({
    'course/p.csv': [
      'user_id,Songs_id,timestamp,start_ts,end_ts,geo_cd,Likes',
      'U1,S1,1746525600,1746525600,1746525800,E,1',
    ],
    'credits/c.csv': ['work,label,performer', 'S1,L1,A1'],
    'homes/ann/log.csv': heard,
    'homes/bo/log.csv': heard,
  });
  expect(countsOf(result)).toEqual(counts(3, 3, 0, 0, 0));
  expect(await column(home, "concat_ws(' ', user_id, artist_id, liked)")).toEqual([
    'U1 L1 true',
    'ann false',
    'bo false',
  ]);

  await home.run({
    'song_data/s.json': JSON.stringify({ song_id: 'S2', title: 'Kite', artist_id: 'A2', isrc: 'QZABC2500001' }),
  });
  expect(await column(home, 'song_id')).toEqual(['S1', 'S2', 'S2']);

  sources.credits.fields.artist_id = 'performer';
  await home.reconfigure({ sources });
  expect(await home.correct(may)).toMatchObject({ status: 'completed' });
  expect(await column(home, "user_id || ' ' || artist_id")).toEqual(['U1 A1', 'ann A2', 'bo A2']);
  expect(await home.problems()).toEqual([]);
});

test('import takes the logs of a download, adds only what is new, and remembers the listener', async () => {
  const home = await newHome();
  const early = [
    streamed('2025-05-01T10:00:00Z', 'Kite', 'Low Orchard'),
    streamed('2025-05-01T10:00:05Z', 'Moss', 'Vela', 0),
    streamed('2025-05-02T10:00:00Z', null, null),
  ];
  const download = (plays) =>
    zipArchive({
      'Spotify Extended Streaming History/ReadMeFirst.pdf': '%PDF-1.4\n',
      'Spotify Extended Streaming History/Userdata.json': JSON.stringify({
        username: 'someone',
        email: 'a@example.com',
      }),
      '../../Streaming_History_Audio_2025.json': JSON.stringify(plays, null, 2),
    });
  const folder = writeFiles({
    'one.zip': download(early),
    'two.zip': download([...early, streamed('2025-05-03T10:00:00Z', 'Kite', 'Low Orchard')]),
  });

  const first = await home.cli('import', join(folder, 'one.zip'), '--user', 'ann');
  expect(first.stdout).toMatch(/3 read, 2 accepted, 0 rejected, 0 duplicates, 1 ignored/);
  expect(first.stderr).toMatch(/Left out .*ReadMeFirst.pdf.*\nLeft out .*Userdata.json/);
  const second = await importFiles(await home.session(), [join(folder, 'two.zip')], { user: 'ann' });
  expect(countsOf(second)).toEqual(counts(4, 1, 0, 2, 1));
  expect(second.files).toMatchObject([{ path: 'spotify/Streaming_History_Audio_2025.json' }]);
  expect(await topArtists(home)).toEqual([
    ['Low Orchard', 2],
    ['Vela', 1],
  ]);

  await importFiles(await home.session(), [join(folder, 'one.zip')]);
  expect(await home.correct(may)).toMatchObject({ status: 'completed' });
  expect(await column(home, 'user_id')).toEqual(['ann', 'ann', 'ann', 'me', 'me']);
  expect(filesIn(join(home.path, 'imports'))).toEqual([]);
  expect(await home.problems()).toEqual([]);
});

test('a play that is timed to the minute gives way to its exact twin, and an undo leaves other duplicates alone', async () => {
  const home = await newHome();
  const short = (day) => ({
    endTime: `2025-05-${day} 10:03`,
    trackName: 'Kite',
    artistName: 'Vela',
    msPlayed: 180_000,
  });
  const full = (day) => streamed(`2025-05-${day}T10:03:41Z`, 'Kite', 'Vela');
  const run = (...plays) => home.run({ 'spotify/log.json': JSON.stringify(plays) });
  const played = () => column(home, "strftime(end_time, '%d %S')");
  await run(short('20'));
  const exact = await run(full('01'), full('05'));
  expect(countsOf(await run(short('05'), short('20')))).toEqual(counts(2, 0, 0, 2, 0));

  await home.correct({ kind: 'undo', target: exact.batch });
  expect(await played()).toEqual(['05 00', '20 00']);
  await run(full('20'));
  expect(await played()).toEqual(['05 00', '20 41']);
  expect(await home.problems()).toEqual([]);
});
