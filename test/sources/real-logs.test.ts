import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { feedNamed } from '../../dist/feeds/sources.js';
import { checkFile } from '../../dist/operations/check-file.js';
import { readSettings } from '../../dist/operations/read-settings.js';
import { gatherLogs } from '../../dist/operations/sources/import.js';
import { suggestSource } from '../../dist/operations/sources/suggest.js';
import { defaultSettings } from '../../dist/settings/settings.js';
import { duckFile } from '../formats/packed-files.js';
import { sheetRows, workbookFile } from '../formats/workbook-file.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';

const fileOf = (content) => join(writeFiles({ log: content }), 'log');
const seconds = (time) => Date.parse(time) / 1000;
const lines = (...records) => records.map((record) => JSON.stringify(record));
const me = { user_id: { value: 'me' } };

async function check(content, source) {
  const config = typeof source === 'string' ? {} : { sources: { own: source } };
  const settings = await readSettings(writeFiles({ 'config.json': JSON.stringify(config) }), {}, {});
  return checkFile(fileOf(content), feedNamed(typeof source === 'string' ? source : 'own', settings), settings, 99);
}

/** The source that `import` takes a file for, or why it leaves it out. */
async function importedAs(content) {
  const dir = newFolder();
  const { leftOut } = await gatherLogs([fileOf(content)], dir, defaultSettings);
  return leftOut[0]?.reason ?? filesIn(dir)[0].split('/')[0];
}

const timeline = [
  'Date,Time,Listeners,Track,Artist',
  '2025-03-04,7:12am,12,Kite,Low Orchard',
  '2025-03-04,9:05pm,25,Kite,Low Orchard',
];
const cloudFront = [
  '#Version: 1.0',
  '#Fields: date time x-edge-location sc-bytes c-ip cs-method cs-uri-stem sc-status cs(User-Agent) time-taken',
  '2025-03-04\t07:12:00\tFRA1\t4100000\t192.0.2.7\tGET\t/audio/S1.mp3\t200\tPlayer/1.0\t0.2',
  '2025-03-04\t09:40:10\tFRA1\t4100000\t192.0.2.7\tGET\t/audio/S1.mp3\t200\tPlayer/1.0\t0.3',
  '2025-03-04\t09:41:00\tFRA1\t300\t192.0.2.7\tGET\t/audio/S9.mp3\t403\tPlayer/1.0\t0.1',
  '2025-03-04\t09:42:00\tFRA1\t300\t192.0.2.7\tHEAD\t/audio/S1.mp3\t200\tPlayer/1.0\t0.1',
];
const works = ['Work,Writer 1,Writer 1 Share,Writer 2,Writer 2 Share,Notes', 'S1,P1,60%,P2,40%', 'S2,P1,100%'];
const threeShares = [
  { song_id: 'S1', payee_id: 'P1', share: '60' },
  { song_id: 'S1', payee_id: 'P2', share: '40' },
  { song_id: 'S2', payee_id: 'P1', share: '100' },
];

describe('a declaration', () => {
  test('joins a date and a time, and rejects a date alone', async () => {
    const source = {
      feed: 'plays',
      fields: { ...me, title: 'Track', artist_name: 'Artist', start: { join: ['Date', 'Time'] } },
    };
    const { records, problems } = await check([...timeline, '2025-03-04,,1,Kite,Low Orchard'], source);
    expect(records.map(({ start }) => start)).toEqual(['2025-03-04T07:12Z', '2025-03-04T21:05Z'].map(seconds));
    expect(problems).toMatchObject([{ line: 4, reasons: ['invalid_start'] }]);
    await expect(check(['Date,Track,Artist', '2025-03-04,Kite,Low Orchard'], source)).rejects.toThrow('no Time column');
  });

  test('takes "Artist - Title" apart', async () => {
    const fields = {
      ...me,
      artist_name: { from: 'track', before: ' - ' },
      title: { from: 'track', after: ' - ' },
      start: 'at',
    };
    const rows = ['Low Orchard - Kite - Live', 'Jingle'].map((track) => `04/Mar/2025:07:12:00 +0100|/live|12|${track}`);
    const { records, problems } = await check(rows, {
      feed: 'plays',
      columns: ['at', 'mount', 'listeners', 'track'],
      fields,
    });
    expect(records).toMatchObject([
      { artist_name: 'Low Orchard', title: 'Kite - Live', start: seconds('2025-03-04T06:12Z') },
    ]);
    expect(problems).toMatchObject([{ line: 2, reasons: ['missing_song_id'] }]);
  });

  const logLines = [115, 600].map(
    (length) => `192.0.2.7 - - [04/Mar/2025:07:30:00 +0100] "GET /live HTTP/1.1" 200 1843200 "-" "A \\"B\\"" ${length}`,
  );
  const ofLog = (times, end) => ({
    ...{ feed: 'plays', csv: { separator: ' ' } },
    columns: ['ip', 'ident', 'user', ...times, 'request', 'status', 'bytes', 'referrer', 'agent', 'seconds'],
    fields: { user_id: 'ip', song_id: { from: 'request', after: ' ', before: ' ' }, end, duration: 'seconds' },
  });
  test("reads a web server's log lines", async () => {
    const { records } = await check(logLines, ofLog(['at'], 'at'));
    expect(records).toMatchObject(
      [115, 600].map((duration) => ({ song_id: '/live', duration, end: seconds('2025-03-04T06:30Z') })),
    );
  });

  test('may still list the halves of a bracketed time as two columns', async () => {
    const rows = logLines.map((line) => line.replace(/ \\"B\\"/, ''));
    const { records } = await check(
      rows,
      ofLog(['at', 'zone'], { from: 'at', format: 'DD/MMM/YYYY:HH:mm:ss', strip: { start: '[' } }),
    );
    expect(records).toMatchObject([{ duration: 115 }, { duration: 600 }]);
  });

  test('feeds several fields from one column', async () => {
    const fields = { song_id: 'ISRC', isrc: 'ISRC', title: 'Title', artist_id: 'Artist', artist_name: 'Artist' };
    const { records } = await check(['ISRC,Title,Artist', 'ZZAAA2500001,Kite,Low Orchard'], {
      feed: 'song_data',
      fields,
    });
    expect(records).toMatchObject([
      { song_id: 'ZZAAA2500001', isrc: 'ZZAAA2500001', artist_id: 'Low Orchard', artist_name: 'Low Orchard' },
    ]);
  });

  test('reads rows that stop before undeclared columns, and makes further rows', async () => {
    const source = { feed: 'splits', fields: { song_id: 'Work', payee_id: 'Writer 1', share: 'Writer 1 Share' } };
    expect(await check([...works, 'S3,P1'], source)).toMatchObject({ valid: 2, rejected: 1 });
    const also = [{ payee_id: 'Writer 2', share: 'Writer 2 Share' }];
    expect((await check(works, { ...source, also })).records).toMatchObject(threeShares);
    expect((await check([...works, 'S3,P1,50%,,50%'], { ...source, also })).problems).toMatchObject([
      { line: 4, reasons: ['missing_payee_id'] },
    ]);
    await expect(check(works, { feed: 'user-artist', also: [{ user_id: 'b' }] })).rejects.toThrow('sources.own.also');
  });

  test('warns when every play is dated to the day, or many have no artist', async () => {
    const { warnings } = await check(['song,on', 'Kite,2025-03-04', 'Fen,2025-03-04'], {
      feed: 'plays',
      fields: { ...me, title: 'song', start: 'on' },
    });
    expect(warnings).toEqual([expect.stringContaining('has no time of day'), expect.stringContaining('has no artist')]);
  });
});

describe('import', () => {
  test('reads played_at before date, and asks about any other better time', async () => {
    const rows = ['artist,track,album,played_at,date,hour', 'Low Orchard,Kite,Fen,2025-03-04 09:15:00,2025-03-04,9'];
    expect(await importedAs(rows)).toBe('lastfm');
    expect((await check(rows, 'lastfm')).records).toMatchObject([{ start: seconds('2025-03-04T09:15Z') }]);
    expect(await importedAs(timeline)).toMatch(/would not read its column Time.*sources suggest/);
  });

  test('rejects a time before input.earliestYear, however it is written', async () => {
    const rows = ['01 Jan 1970 00:01', '1970-01-01T00:05:00Z', '1985-06-01 10:00:00', '04 Mar 2025 09:15'].map(
      (at) => `Low Orchard,Fen,Kite,${at}`,
    );
    const { valid, problems } = await check(rows, 'lastfm');
    expect([valid, ...problems.map(({ detail }) => /before 1990 \(input.earliestYear\)/.test(detail))]).toEqual([
      1,
      true,
      true,
      true,
    ]);
  });

  test('takes scrobbles of which most are dated 1970, and rejects those', async () => {
    const rows = ['01 Jan 1970 00:00', '01 Jan 1970 00:01', '04 Mar 2025 09:15'].map((date) => `Vela,Ash,Moss,${date}`);
    expect(await importedAs(rows)).toBe('lastfm');
    expect(await check(rows, 'lastfm')).toMatchObject({ valid: 1, rejected: 2 });
  });

  test("dates Spotify's offline plays by when they were made", async () => {
    const play = {
      ts: '2026-03-02T08:00:00Z',
      ms_played: 200_000,
      master_metadata_track_name: 'Kite',
      master_metadata_album_artist_name: 'Low Orchard',
    };
    const times = [
      [true, 1772280000],
      [true, 1772280200000],
      [true, 0],
      [true, 1],
      [false, 1772280000],
    ];
    const { records } = await check(
      lines(...times.map(([offline, offline_timestamp]) => ({ ...play, offline, offline_timestamp }))),
      'spotify',
    );
    expect(records.map(({ start }) => start)).toEqual([
      1772280000,
      1772280200,
      ...Array(3).fill(seconds(play.ts) - 200),
    ]);
  });

  test("reads ListenBrainz's length in either unit", async () => {
    const listens = [{ duration_ms: 1_800_000 }, { duration: 1800 }].map((additional_info) => ({
      ...{
        listened_at: 1741079700,
        track_metadata: { artist_name: 'Low Orchard', track_name: 'Kite', additional_info },
      },
    }));
    expect((await check(lines(...listens), 'listenbrainz')).records).toMatchObject([
      { duration: 1800 },
      { duration: 1800 },
    ]);
  });

  test("takes Apple's tracks that failed to load for no plays", async () => {
    const header =
      'Artist Name,End Reason Type,Event End Timestamp,Event Start Timestamp,Event Type,Play Duration Milliseconds,Song Name';
    const rows = ['NATURAL_END_OF_TRACK', 'FAILED_TO_LOAD'].map(
      (end) => `Low Orchard,${end},2025-03-04T09:03:20Z,2025-03-04T09:00:00Z,PLAY_END,200000,Kite`,
    );
    expect(await check([header, ...rows], 'apple-music')).toMatchObject({ valid: 1, ignored: 1 });
  });

  test("reads every form of a portable player's log", async () => {
    const top = (version) => [`#AUDIOSCROBBLER/${version}`, '#TZ/UTC', '#CLIENT/Rockbox'];
    expect(await importedAs([...top('1.0'), 'Low Orchard\tFen\tKite\t5\t200\tL\t1772445600'])).toBe('rockbox');
    const rows = [
      '<UNTAGGED>\t\t/Music/a.mp3\t\t200\tL\t1772445900\t',
      '# FAILED - Low Orchard\tFen\tKite\t6\t200\tL\t1772446200\t',
    ];
    expect(await check([...top('1.1'), ...rows], 'rockbox')).toMatchObject({
      records: [{ artist_name: null }],
      ignored: 1,
    });
    expect(await importedAs([...top('1.1'), 'Low Orchard\tFen\tKite\t5\t200\tL\t0\t'])).toContain(
      'the player had no clock',
    );
  });

  test("finds Deezer's history among its sheets", async () => {
    const names = [
      'Song Title',
      'Artist',
      'ISRC',
      'Album Title',
      'IP Address',
      'Listening Time',
      'Platform Name',
      'Platform Model',
      'Date',
    ];
    const row = (length) => [
      'Kite',
      'Low Orchard',
      'ZZAAA2500001',
      'Fen',
      '192.0.2.7',
      length,
      'web',
      '',
      '2025-03-04 09:00:00',
    ];
    const book = workbookFile({
      '8_favoriteSong': sheetRows(['Song Title', 'Artist', 'ISRC', 'Album Title'], row('').slice(0, 4)),
      '10_listeningHistory': sheetRows(names, row('222'), row('-1')),
    });
    expect(await importedAs(book)).toBe('deezer');
    expect((await check(book, 'deezer')).records).toMatchObject([{ duration: 222 }, { end: null }]);
  });

  test("leaves out Takeout's videos", async () => {
    const watched = (header, name) => ({
      header,
      title: 'Watched Kite',
      subtitles: [{ name }],
      time: '2025-03-04T09:00:00.100Z',
    });
    const file = JSON.stringify([
      watched('YouTube Music', 'Low Orchard - Topic'),
      watched('YouTube Music', 'Low Orchard'),
      watched('YouTube', 'A channel'),
    ]);
    expect(await importedAs(file)).toBe('youtube-music');
    expect(await check(file, 'youtube-music')).toMatchObject({
      records: Array(2).fill({ title: 'Kite', artist_name: 'Low Orchard' }),
      ignored: 1,
    });
  });

  test("reads Last.fm's JSON", async () => {
    const playing = { artist: { mbid: '', '#text': 'Low Orchard' }, album: { '#text': 'Fen' }, name: 'Kite' };
    const track = [playing, { ...playing, date: { uts: '1741079700', '#text': '04 Mar 2025, 09:15' } }];
    for (const [file, source] of [
      [[{ track }], 'lastfm-json'],
      [{ recenttracks: { track } }, 'lastfm-api'],
    ]) {
      expect(await importedAs(JSON.stringify(file))).toBe(source);
      expect((await check(JSON.stringify(file), source)).records).toMatchObject([
        { artist_name: 'Low Orchard', album: 'Fen', start: 1741079700 },
      ]);
    }
  });
});

test('an infinite number in a column that is not read rejects nothing', async () => {
  const file = await duckFile(
    "select 'U1' as user_id, 'S1' as song_id, 1741079700 as timestamp, {gain: '-inf'::double} as more",
  );
  expect(await check(file, 'streams')).toMatchObject({ valid: 1, rejected: 0 });
});

describe('suggest', () => {
  const suggested = (content) => suggestSource(fileOf(content), defaultSettings);
  const loaded = async (content) =>
    (await check(content, JSON.parse(JSON.stringify((await suggested(content)).declaration)))).records;

  test("gives a declaration of Segment's events, and lists what it left unread", async () => {
    const event = (messageId, event, userId) => ({
      ...{ anonymousId: 'a-1', context: { library: { name: 'analytics.js' } }, event, messageId },
      properties: { track_id: 'S1', title: 'Kite', artist: 'Low Orchard', seconds_played: 200 },
      channel: 'mobile',
      ...{ receivedAt: '2025-03-04T09:00:05.000Z', timestamp: '2025-03-04T09:00:00.000Z', type: 'track', userId },
    });
    const file = gzipSync(
      lines(
        event('m1', 'Song Played', 'U1'),
        event('m2', 'Song Played', null),
        event('m3', 'Song Added to Playlist', 'U1'),
      ).join('\n'),
    );
    expect(await loaded(file)).toMatchObject([
      { event_id: 'm1', user_id: 'U1', title: 'Kite', duration: 200, start: seconds('2025-03-04T09:00Z') },
      { event_id: 'm2', user_id: 'a-1' },
    ]);
    expect((await suggested(file)).trial.unread).toContain('receivedAt');
  });

  test.each([
    [
      'a CloudFront log',
      cloudFront,
      ['07:12:00', '09:40:10'].map((at) => ({
        user_id: '192.0.2.7',
        song_id: '/audio/S1.mp3',
        start: seconds(`2025-03-04T${at}Z`),
      })),
    ],
    ['a split sheet', works, threeShares],
    [
      'a wide split sheet by ISRC',
      ['Song Title,ISRC,Writer 1,Writer 1 %,Writer 2,Writer 2 %', 'Kite,ZZAAA2500001,P1,60%,P2,40%'],
      ['60', '40'].map((share) => ({ isrc: 'ZZAAA2500001', share })),
    ],
    [
      'a dated split sheet of fractions',
      ['ISRC,Payee,Split,Territory,Effective Date', 'ZZAAA2500001,P1,0.6,Worldwide,2025-01-01'],
      [{ share: '60', territory: null, valid_from: seconds('2025-01-01') }],
    ],
    [
      'subscriptions, without the unpaid ones',
      [
        'Customer ID,Plan,Status,Start Date,Ended At,user_id (metadata)',
        ...['cus_1,premium,active,2025-01-04,,u1', 'cus_2,free,active,2025-01-04,,u2'],
        'cus_3,premium,incomplete_expired,2025-01-04,2025-01-05,u3',
      ],
      [{ user_id: 'u1' }],
    ],
    [
      "a radio station's timeline",
      timeline,
      ['07:12', '21:05'].map((at) => ({ user_id: 'me', start: seconds(`2025-03-04T${at}Z`) })),
    ],
    [
      'a log whose clock was mostly wrong',
      ['Title,Timestamp', 'Kite,1', 'Kite,61', 'Kite,1741079700'],
      [{ start: 1741079700 }],
    ],
    [
      'a catalogue workbook',
      workbookFile({
        Tracks: sheetRows(
          ['ISRC', 'Track Title', 'Artist', 'Album', 'Label', 'Release Date'],
          ['ZZAAA2500001', 'Kite', 'Low Orchard', 'Fen', 'Reed', '2024-05-01'],
        ),
      }),
      [
        {
          song_id: 'ZZAAA2500001',
          title: 'Kite',
          artist_name: 'Low Orchard',
          album: 'Fen',
          label_id: 'Reed',
          label: 'Reed',
        },
      ],
    ],
    [
      'subscriptions',
      ['id,Customer ID,Plan,Start Date (UTC),Ended At (UTC)', 'sub_1,cus_1,Premium,2025-01-04 10:00,'],
      [{ user_id: 'cus_1', subscn_start_dt: seconds('2025-01-04T10:00Z'), subscn_end_dt: null }],
    ],
    ['revenue', ['Period,Net revenue (EUR)', '2025-03,100.00'], [{ month: '2025-03', currency: 'EUR' }]],
    [
      "a media server's log",
      ['1', '2'].map(
        (n) =>
          `2025-03-04 22:38:5${n}.10625\taa0${n}\tbb0${n}\tAudio\tLow Orchard - Kite\tDirectPlay\tWeb\tLaptop\t200`,
      ),
      [{ user_id: 'aa01' }, { user_id: 'aa02' }],
    ],
  ])('gives a declaration that loads %s', async (_, content, records) => {
    expect(await loaded(content)).toMatchObject(records);
  });

  test('says that rows are totals, and takes no barcode for a time', async () => {
    const { questions } = await suggested([
      'Country,UPC,ISRC,Track name,Artist name,Quantity',
      'DE,886443927087,ZZAAA2500001,Kite,Low Orchard,8',
    ]);
    expect(questions.join()).toMatch(/rows are totals \(Quantity\).*No time was found/);
  });

  test('does not count the row at which its sample was cut', async () => {
    const rows = Array.from(
      { length: 30_000 },
      (_, at) => `listener-${at},A song of some length,Low Orchard,2025-03-04T09:00:00Z`,
    );
    expect((await suggested(['user,title,artist,started', ...rows])).trial.rejected).toBe(0);
  });
});
