import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { driftOf } from '../../dist/activities/validate/drift.js';
import { feedNamed } from '../../dist/feeds/sources.js';
import { checkFile } from '../../dist/operations/check-file.js';
import { readSettings } from '../../dist/operations/read-settings.js';
import { gatherLogs } from '../../dist/operations/sources/import.js';
import { suggestSource } from '../../dist/operations/sources/suggest.js';
import { defaultSettings } from '../../dist/settings/settings.js';
import { sheetRows, workbookFile } from '../formats/workbook-file.js';
import { zipArchive } from '../formats/zip-archive.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { event, payload, player, streamed, track, withFields } from './player.js';

const fileOf = (content, name = 'log') => join(writeFiles({ [name]: content }), name);
const settingsOf = (config) =>
  readSettings(writeFiles({ 'config.json': typeof config === 'string' ? config : JSON.stringify(config) }), {}, {});
const seconds = (time) => Date.parse(time) / 1000;

async function check(content, source, config = {}) {
  const settings = await settingsOf(typeof source === 'string' ? config : { ...config, sources: { own: source } });
  return checkFile(fileOf(content), feedNamed(typeof source === 'string' ? source : 'own', settings), settings, 99);
}

const plain = (fields) => ({ feed: 'plays', fields: { user_id: { value: 'me' }, title: 'song', ...fields } });

describe('one declaration in every format', () => {
  const header = ['id', 'type', 'ts', 'user.id', 'track.name', 'track.artists[0].name', 'ms_played', 'reason', 'ip'];
  const row = [
    'e1',
    'track_end',
    '2025-05-06T10:03:20Z',
    'ada',
    'Kite',
    'Low Orchard',
    '200000',
    'done',
    '203.0.113.9',
  ];
  const xml = `<payload><events><event><id>e1</id><type>track_end</type><ts>2025-05-06T10:03:20Z</ts><user><id>ada</id></user>
    <track><name>Kite</name><artists><name>Low Orchard</name></artists><artists><name>Guest</name></artists></track>
    <ms_played>200000</ms_played><reason>done</reason></event></events></payload>`;
  async function parquet() {
    const path = join(newFolder(), 'events.parquet');
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(`copy (from read_json('${fileOf(payload(event('e1')), 'in.json')}')) to '${path}'`);
    return readFileSync(path);
  }
  test.each([
    ['JSON', () => payload(event('e1'))],
    ['gzipped JSON lines', () => gzipSync(`${payload(event('e1')).replaceAll('\n', '')}\n`)],
    ['XML', () => xml],
    ['CSV', () => [header.join(), row.join()]],
    ['xlsx', () => workbookFile({ Plays: sheetRows(header, row) })],
    ['Parquet', parquet],
  ])('%s is read, and gets a suggestion that loads it', async (_, make) => {
    const content = await make();
    const play = {
      event_id: 'e1',
      user_id: 'ada',
      title: 'Kite',
      artist_name: 'Low Orchard',
      duration: 200,
      song_end_type: 0,
    };
    const { records, warnings } = await check(content, player);
    expect(records).toMatchObject([{ ...play, geo_cd: 'IT', start: seconds('2025-05-06T10:00:00Z') }]);
    expect(warnings).toEqual([]);

    const { declaration, questions } = await suggestSource(fileOf(content), defaultSettings);
    expect((await check(content, declaration)).records).toMatchObject([play]);
    expect(questions).toContain('fields.start: If this is when a play ended, call the field end.');
  });
});

describe('fields', () => {
  test.each([
    [{ format: 'MM/DD/YYYY h:mm A' }, '05/06/2025 1:05 pm', '2025-05-06T13:05:00Z'],
    [{ format: '%d.%m.%y %H.%M', timezone: 'Asia/Tokyo' }, '06.05.25 10.00', '2025-05-06T01:00:00Z'],
    [{ format: 'yyyyMMdd-HHmmssZ' }, '20250506-100000+0200', '2025-05-06T08:00:00Z'],
    [{ unit: 'us' }, '1746525600000000', '2025-05-06T10:00:00Z'],
    [{ wallClock: true, timezone: 'Europe/Rome' }, '1746525600', '2025-05-06T08:00:00Z'],
  ])('a time of %j', async (how, written, meant) => {
    const { records } = await check(['song,at', `Kite,${written}`], plain({ start: { from: 'at', ...how } }));
    expect(records).toMatchObject([{ start: seconds(meant), end: null }]);
  });

  test.each([[{ format: 'DD/MM/YYYY' }], [{ unit: 'ms' }]])('a time that does not fit %j is a reject', async (how) => {
    const { problems } = await check(['song,at', 'Kite,1746525600'], plain({ start: { from: 'at', ...how } }));
    expect(problems).toMatchObject([{ line: 2, reasons: ['invalid_start'] }]);
  });

  test('any two of start, end and duration give the third', async () => {
    const rows = [
      'A,10:00,10:03,',
      'B,10:00,,3:00',
      'C,,10:03,180',
      'D,10:00,10:30,180',
      'E,10:03,10:00,',
      'F,,,180',
      'G,10:00,,-1',
    ];
    const file = ['song,from,to,for', ...rows.map((row) => row.replace(/10:/g, '2025-05-06 10:'))];
    const { records, problems } = await check(file, plain({ start: 'from', end: 'to', duration: 'for' }));
    expect(records).toMatchObject(
      Array(4).fill({ start: seconds('2025-05-06T10:00Z'), end: seconds('2025-05-06T10:03Z') }),
    );
    expect(problems.map(({ reasons }) => reasons)).toEqual([
      ['end_before_start'],
      ['missing_start'],
      ['invalid_duration'],
    ]);
  });

  test('keys of objects are plain text', async () => {
    const settings =
      await settingsOf(`{"sources": {"constructor": {"feed": "plays", "where": {"__proto__": {"not": "x"}},
      "fields": {"user_id": "__proto__", "start": "at", "title": {"from": "toString", "map": {"__proto__": "Kite"}}}}}}`);
    const lines = ['__proto__', 'valueOf'].map(
      (title) => `{"__proto__": "ada", "at": 1746525600, "toString": "${title}"}`,
    );
    const { records } = await checkFile(fileOf(lines), feedNamed('constructor', settings), settings, 9);
    expect(records).toMatchObject([{ user_id: 'ada', title: 'Kite' }, { title: 'valueOf' }]);
  });

  test('a path that no record has is a refusal if it is needed, and else a warning', async () => {
    const file = payload(event('e1', track('Kite', 'Vela', { album: 'Field Notes' })));
    await expect(check(file, { ...player, where: { kind: 'track_end' } })).rejects.toThrow(/No record has kind/);
    expect((await check(file, withFields({ album: 'track.albun' }))).warnings).toEqual([
      expect.stringMatching(/track.album.*none for track.albun/),
    ]);
    await expect(check(['Kite,1746525600'], plain({ start: 'at' }))).rejects.toThrow(/has no header/);
  });
});

test.each([
  [{ mob: player }, '"sources.mob": mob is the name of a built-in feed or folder'],
  [{ Lookups: player }, '"sources.Lookups": lookups is the name of a built-in'],
  [{ '../up': player }, '"sources.../up": a source\'s name'],
  [{ a: player, A: player }, '"sources.a": it differs only in case from A'],
  [{ a: { ...player, feed: 'play' } }, '"sources.a.feed": expected one of plays,'],
  [{ a: withFields({ titel: 'x' }) }, '"sources.a.fields.titel": plays has no such field'],
  [{ a: withFields({ end: undefined }) }, '"sources.a.fields": plays needs start or end'],
  [{ a: withFields({ end: { form: 'ts' } }) }, 'unknown key "sources.a.fields.end.form"'],
  [
    { a: withFields({ end: { from: 'ts', value: 1 } }) },
    '"sources.a.fields.end": expected one of "from", "value" and "folder"',
  ],
  [{ a: withFields({ end: { from: 'ts', unit: 'days' } }) }, '"sources.a.fields.end.unit"'],
  [{ a: withFields({ end: { from: 'ts', unit: 'fraction' } }) }, '"sources.a.fields.end.unit": only a share'],
  [{ a: withFields({ end: { from: 'ts', format: 'HH:mm' } }) }, '"sources.a.fields.end.format": it needs a year'],
  [
    { a: withFields({ title: { from: 'x', timezone: 'UTC' } }) },
    '"sources.a.fields.title.timezone": only a time has one',
  ],
])('a wrong declaration names its key (%#)', async (sources, message) => {
  await expect(settingsOf({ sources })).rejects.toThrow(message);
});

describe('built-in sources', () => {
  const scrobbles = (zone) => [
    '#AUDIOSCROBBLER/1.1',
    `#TZ/${zone}`,
    '#CLIENT/Rockbox',
    '#1 Sons\t\t"Kite\t1\t200\tL\t1746525600\t',
    'Vela\t\tMoss\t2\t90\tS\t1746525800\t',
  ];
  const logs = {
    spotify: JSON.stringify([
      { endTime: '2025-05-06 10:03', artistName: 'Vela', trackName: 'Kite', msPlayed: 180_000 },
    ]),
    'apple-music': [
      'Song Name,Artist Name,Event Type,Event Start Timestamp,Event End Timestamp,Play Duration Milliseconds,End Reason Type',
      'Kite,Vela,,,2025-05-06T10:03:00.000Z,180000,NATURAL_END_OF_TRACK',
      'Moss,Vela,PLAY_END,2025-05-06T11:00:00.000Z,2025-05-06T10:59:00.000Z,-60000,SCRUB_BEGIN',
      'Moss,Vela,PLAY_START,2025-05-06T11:00:00.000Z,,0,',
      ',,,2025-05-06T12:00:00.000Z,,9000,',
    ],
    listenbrainz: JSON.stringify({
      listened_at: 1746525600,
      user_name: 'ada',
      track_metadata: { track_name: 'Kite', artist_name: 'Vela' },
    }),
    lastfm: ['Vela,Field Notes,Kite,06 May 2025 10:00', 'Vela,,Moss,'],
    rockbox: scrobbles('UTC'),
  };
  const start = seconds('2025-05-06T10:00Z');

  test.each([
    ['spotify', [{ user_id: 'me', start, duration: 180, song_end_type: null }], 0, 0],
    [
      'apple-music',
      [
        { start, song_end_type: 0 },
        { title: 'Moss', end: null },
      ],
      0,
      2,
    ],
    ['listenbrainz', [{ user_id: 'ada', start, end: null }], 0, 0],
    ['lastfm', [{ title: 'Kite', album: 'Field Notes', start }], 1, 0],
    [
      'rockbox',
      [
        { artist_name: '#1 Sons', title: '"Kite', start, duration: 200 },
        { end: null, song_end_type: 1 },
      ],
      0,
      0,
    ],
  ])('%s, in any zone', async (name, records, rejected, ignored) => {
    expect(await check(logs[name], name, { timezone: 'Asia/Tokyo' })).toMatchObject({
      records,
      rejected,
      ignored,
      warnings: [],
    });
  });

  test('a player that knows no zone wrote local times', async () => {
    const { records } = await check(scrobbles('UNKNOWN'), 'rockbox', { timezone: 'Asia/Tokyo' });
    expect(records[0].start).toBe(start - 9 * 3600);
  });

  test('each is told from its content, among other files and within archives', async () => {
    const named = Object.fromEntries(Object.values(logs).map((log, at) => [`.${at}`, [log].flat().join('\n')]));
    const others = {
      'Library.json': JSON.stringify({ tracks: [{ artist: 'Vela', album: 'Field Notes', track: 'Kite' }] }),
      'Payments.csv': 'Vela,card,SEK,99\nVela,card,SEK,99\n',
      'notes.txt': 'Thank you for your request.\n',
    };
    const inner = zipArchive({
      ...named,
      ...others,
      'long.gz': gzipSync(JSON.stringify([streamed('2025-05-06T10:00:00Z', 'Kite', 'Vela')])),
    });
    const dir = newFolder();
    const { leftOut } = await gatherLogs([fileOf(zipArchive({ 'in.zip': inner }))], dir, defaultSettings);
    expect(filesIn(dir)).toEqual(
      [...Object.keys(logs).map((name, at) => `${name}/in.zip/${at}`), 'spotify/in.zip/long.gz'].sort(),
    );
    expect(leftOut.map(({ path }) => path.split('/').at(-1))).toEqual(Object.keys(others));
  });
});

test('a header with nearly the names of a feed is refused with a pointer, and gets a renaming', async () => {
  const file = [
    'user_id,Songs_id,artist_id,timestamp,start_ts,end_ts,geo_cd,station_id,song_end_type,Likes,Dislikes',
    'U7,S7,A7,1746525600,1746525600,1746525700,E,ST7,0,0,1',
  ];
  await expect(check(file, 'mob')).rejects.toThrow('spinmill sources suggest');
  const { declaration } = await suggestSource(fileOf(file), defaultSettings);
  expect(declaration).toEqual({ feed: 'mob', fields: { song_id: 'Songs_id', like: 'Likes', dislike: 'Dislikes' } });
  expect((await check(file, declaration)).records).toMatchObject([{ song_id: 'S7', dislike: 1 }]);
});

test('a field that comes and goes is no drift', () => {
  const batch = (names, album) => ({ names, records: 10, filled: { album } });
  const earlier = [batch(['a', 'b', 'c'], 10), batch(['a', 'd'], 2)];
  expect(driftOf(batch(['a', 'c.x', 'd'], 0), earlier)).toEqual([]);
  expect(driftOf(batch(['b', 'e'], 1), earlier.slice(0, 1))).toEqual([
    'e appeared',
    'a, c vanished',
    'album turned mostly blank',
  ]);
});
