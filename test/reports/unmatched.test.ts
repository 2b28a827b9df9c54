// @module-tag long
import { expect, test } from 'vitest';
import { csvLine } from '../../dist/formats/output/csv-output.js';
import { runReport } from '../../dist/reports/run-report.js';
import { unmatched } from '../../dist/reports/unmatched.js';
import { newHome } from '../support/home.js';

const names = ['user_id', 'start', 'title', 'artist_name', 'artist_id', 'song_id', 'isrc', 'album'];
const config = { sources: { app: { feed: 'plays', fields: Object.fromEntries(names.map((name) => [name, name])) } } };

let clock = 0;
const timeOn = (day = '2026-03-02') => Date.parse(day) + ++clock * 60_000;
const lines = (records) => records.map((record) => JSON.stringify(record));
const blank = Object.fromEntries(names.map((name) => [name, null]));
const declared = (...plays) =>
  lines(
    plays.map(([title, artist_name, { day, ...more } = {}]) => ({
      ...blank,
      user_id: 'ada',
      start: new Date(timeOn(day)).toISOString(),
      title,
      artist_name,
      ...more,
    })),
  );
const logged = (...plays) =>
  lines(plays.map(([song, artist]) => ({ page: 'NextSong', ts: timeOn(), userId: 'bo', song, artist, length: 200 })));
const songs = (...rows) =>
  lines(
    rows.map(([song_id, title, artist_name, more]) => ({
      song_id,
      title,
      artist_name,
      artist_id: `by-${song_id}`,
      isrc: null,
      album: null,
      ...more,
    })),
  );
const listed = async (home, parameters = {}) => (await runReport(await home.session(), unmatched, parameters)).rows;
const matched = async (home) =>
  (await home.sql('select song_id, artist_id from plays order by start_time')).map(
    (play) => `${play.song_id} ${play.artist_id}`,
  );

test('the nearest version is suggested, in any script and however crowded the catalogue, and a stranger gets none', async () => {
  const cases = [
    ['Yesterdy', 'The Lanterns', 'yesterday'],
    ['Xesterday', 'Lanterns', 'yesterday'],
    ['Yesterday', 'Kanterns', 'yesterday'],
    ['Yesterday (2011 Remaster)', 'Lanterns, The', 'yesterday'],
    ['Yesterday - Live', 'The Lanterns', 'live'],
    ['Yesterday (feat. Vela)', 'The Lanterns', 'yesterday'],
    ['Yesterday', 'The Lanterns ft. Vela', 'yesterday'],
    ['Deja vu', 'Soren and Lukasz', 'accents'],
    ['Never Mind the Rain', 'Vela', 'brackets'],
    ['Intro', 'Low Orchrad', 'intro'],
    ['Группа крвои', 'Кино', 'cyrillic'],
    ['夜に駆ける（ライブ）', 'ヨアソビ', 'japanese'],
    ['??? - Live', '!!!', 'signs'],
    ['Yesterdays', null, 'yesterday', { artist_id: 'by-yesterday' }],
    ['YESTERDAY', 'thelanterns ', 'yesterday', { song_id: 'theirs' }],
    ['Tomorrow', 'The Lanterns', null],
    ['Yesterday', 'Vela', null],
    ['Трудна кроха', 'Кино', null],
    ['朝に歩ける', 'ヨアソビ', null],
    ['***', '!!!', null],
    ["'); drop table plays; --", '\\', null],
  ] as const;
  const crowd = Array.from({ length: 200 }, (_, index) => [
    [`intro${index}`, 'Intro', `Low ${index.toString(36)} Band`, { artist_id: 'many' }],
    [`yesterday${index}`, 'Yesterday', 'The Lanterns', { artist_id: 'many' }],
  ]);
  const home = await newHome(config);
  await home.run({
    'song_data/1.json': songs(
      ['yesterday', 'Yesterday', 'The Lanterns'],
      ['live', 'Yesterday (Live)', 'The Lanterns'],
      ['accents', 'Déjà Vu', 'Søren & Łukasz'],
      ['brackets', '(Never Mind) The Rain', 'Vela'],
      ['intro', 'Intro', 'Low Orchard'],
      ['cyrillic', 'Группа крови', 'Кино'],
      ['japanese', '夜に駆ける', 'ヨアソビ'],
      ['signs', '???', '!!!'],
      ...crowd.flat(),
    ),
    'app/1.json': declared(...cases.map(([title, artist, , more]) => [title, artist, more])),
  });
  const rows = await listed(home);
  expect(rows.map((row) => [row.title, row.suggested_song_id]).sort()).toEqual(
    cases.map(([title, , song]) => [title, song]).sort(),
  );
  expect(rows.filter(({ similarity }) => similarity === 1)).toMatchObject([
    { title: 'YESTERDAY', sent_song_id: 'theirs' },
  ]);
  expect(rows.find(({ title }) => title === 'Yesterdy')).toMatchObject({
    ...{ suggested_title: 'Yesterday', suggested_artist_name: 'The Lanterns', similarity: 0.86 },
  });
  expect(await home.sql("select song_id from plays where song_id not like 'song-%'")).toEqual([{ song_id: 'theirs' }]);
});

test('a name is one row across feeds and spellings, most played first, in the period', async () => {
  const home = await newHome(config);
  await home.run({
    'log_data/1.json': logged(['Kite', 'Vela'], ['kite', 'VELA'], ['Moss', 'Vela'], ['Fern', null]),
    'app/1.json': declared(
      ['Kite', 'Vela'],
      ['K ite', 'Vela', { day: '2026-04-01' }],
      ['Kite', 'Vela', { isrc: 'GBAAA2600001' }],
      ['FERN', null],
      ['Reed', null, { artist_id: 'A7' }],
      [null, null, { isrc: 'GBAAA2600002' }],
      [null, 'Vela', { song_id: 'X1' }],
      [null, 'Vela', { song_id: 'X2' }],
      [null, null, { song_id: 'nameless', artist_id: 'A7' }],
    ),
  });
  const short = (rows) => rows.map((row) => [row.title, row.artist_name, row.isrc, row.plays, row.sent_song_id]);
  expect((await listed(home)).map(({ title }) => title)).toContain('Moss');
  await home.run({ 'song_data/1.json': songs(['S1', 'Moss', 'Vela']) });
  expect(short(await listed(home))).toEqual([
    ['Kite', 'Vela', null, 4, null],
    ['FERN', null, null, 2, null],
    ['Kite', 'Vela', 'GBAAA2600001', 1, null],
    ['Reed', 'A7', null, 1, null],
    [null, 'Vela', null, 1, 'X1'],
    [null, 'Vela', null, 1, 'X2'],
    [null, null, 'GBAAA2600002', 1, null],
  ]);
  expect(short(await home.json('unmatched', '--month', '2026-03', '--limit', '1'))).toEqual([
    ['Kite', 'Vela', null, 3, null],
  ]);
  expect(short(await listed(home, { day: '2026-04-01' }))).toEqual([['K ite', 'Vela', null, 1, null]]);
  expect(await home.cli('unmatched', '--month', 'March')).toMatchObject({ code: 2, stdout: '' });
});

test('confirmed suggestions hold for stored and later plays, until they are undone', async () => {
  const home = await newHome(config);
  const plays = (file) => ({
    [`log_data/${file}.json`]: logged(['Kite - Live', 'Vela']),
    [`app/${file}.json`]: declared(
      ['-Moss-', 'Vela'],
      ['Kites', null, { artist_id: 'by-S1' }],
      ['Moss', 'Vela', { song_id: 'X' }],
    ),
  });
  await home.run({ 'song_data/1.json': songs(['S1', 'Kite', 'Vela'], ['S2', 'Moss', 'Vela']), ...plays(1) });
  const [before, rowsBefore] = [await matched(home), await listed(home)];
  const { stdout } = await home.cli('unmatched', '--format', 'csv');
  const [header, ...rows] = stdout
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  expect(header.join()).toBe(
    'title,artist_name,isrc,plays,suggested_song_id,suggested_title,suggested_artist_name,similarity,sent_song_id',
  );
  expect(rows[0][0]).toBe("'-Moss-");

  const edited = [
    ['title', 'artist_name', 'song_id'],
    ...rows.map(([title, artist, , , song]) => [title, artist, song]),
  ];
  const { batch } = await home.run({ 'lookups/song-matches.csv': edited.map((row) => csvLine(row)).join('') });
  const confirmed = ['S1 by-S1', 'S2 by-S2', 'S1 by-S1', 'S2 by-S2'];
  expect(await matched(home)).toEqual(confirmed);
  await home.run(plays(2));
  expect(await matched(home)).toEqual([...confirmed, ...confirmed]);
  expect(await listed(home)).toEqual([]);

  expect(await home.cli('undo', String(batch), '--lookups')).toMatchObject({ code: 0 });
  expect(await matched(home)).toEqual([...before, ...before]);
  expect(await listed(home)).toEqual(rowsBefore.map((row) => ({ ...row, plays: 2 })));
});

test.each(['songs', 'plays'])(
  'a lead artist alone, and an ISRC of several songs, find their song when %s come first',
  async (first) => {
    const isrc = 'GBAAA2600001';
    const byLead = [
      ['Kite', 'Vela'],
      ['Moss', 'vela'],
      ['Fern', 'Vela'],
      ['Kite', 'Guest'],
    ];
    const batches = [
      {
        'song_data/1.json': songs(
          ['K', 'Kite', 'Vela; Guest'],
          ['M', 'Moss', 'Vela feat. Guest'],
          ['F1', 'Fern', 'Vela feat. Guest'],
          ['R3', 'Reed', 'Vela', { isrc, album: 'Best Of' }],
        ),
      },
      {
        'song_data/2.json': songs(
          ['F2', 'Fern', 'Vela'],
          ['R2', 'Reed', 'Vela', { isrc, album: 'Best Of' }],
          ['R1', 'Reed', 'Vela', { isrc, album: 'Field Notes' }],
        ),
      },
      {
        'log_data/1.json': logged(...byLead),
        'app/1.json': declared(
          ...byLead,
          ...['Best Of', 'Field Notes', 'Other', null].map((album) => [null, null, { isrc, album }]),
        ),
      },
    ];
    const home = await newHome(config);
    for (const files of first === 'songs' ? batches : [batches[2], batches[0], batches[1]]) await home.run(files);
    expect((await matched(home)).map((play) => play.split(' ')[0])).toEqual([
      ...['K', 'M', 'F2', 'null'],
      ...['K', 'M', 'F2', expect.stringMatching(/^song-/)],
      ...['R2', 'R1', 'R1', 'R1'],
    ]);
  },
);
