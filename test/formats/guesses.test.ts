import { describe, expect, test } from 'vitest';
import { check } from './check.js';

const play = (user = 'U1', artist = 'A1', geo = 'US') =>
  `${user},S1,${artist},1465230523,1465230523,1465230723,${geo},ST1,0,1,0\n`;
const stream = (user: string) => ({ user_id: user, timestamp: 1465230523, song_id: 'S1' });
const lines = (...records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const column = ({ records }, name: string) => records.map((record) => record[name]);
const reasons = ({ problems }) => problems.flatMap((problem) => problem.reasons);
const saying = (...parts: string[]) => expect.stringMatching(new RegExp(parts.join('.*')));
/** More than the part of a file that is sampled. */
const many = 3000;

describe('names', () => {
  test.each([
    ['JSON', lines({ ts: 1541105830796, userId: 7, duration: 3 }), 'No record has page, .* duration'],
    ['XML', '<r><e><ts>1541105830796</ts><userId>7</userId></e></r>', 'No record has page'],
    ['CSV', 'ts,userId,pages\n1541105830796,7,NextSong\n', 'no page column, .* pages, .* declare a source'],
  ])('%s that never has a required field is refused', async (_, file, message) => {
    await expect(check(file, 'log_data')).rejects.toThrow(new RegExp(message));
  });

  test('a field counts wherever in the file it first comes, and so does a name that is not read', async () => {
    const early = lines({ song_id: 'S1' }).repeat(many);
    expect(
      await check(early + lines({ song_id: 'S2', artist_id: 'A1', royalty: 1, note: 1 }), 'song-artist'),
    ).toMatchObject({ valid: 1, warnings: [] });
    expect((await check(early + lines({ song_id: 'S2', artist_id: 'A1', rate: 1 }), 'song-artist')).warnings).toEqual([
      saying('rate', 'none for royalty'),
    ]);
  });

  test.each([
    [
      'mob',
      lines({ ...stream('U1'), start_ts: 1465230523, end_ts: 1465230523, liked: true }),
      'liked',
      'like, dislike',
    ],
    [
      'log_data',
      lines({ page: 'NextSong', ts: 1465230523, userId: 1, properties: { song: 'x' } }),
      'properties.song',
      'song',
    ],
    [
      'song-artist',
      '<r><e song_id="S1"><artist_id>A1</artist_id><royalties>1</royalties></e></r>',
      'royalties',
      'royalty',
    ],
    ['song-artist', 'song_id,artist_id,Rate\nS1,A1,1\n', 'Rate', 'royalty'],
  ])('in %s, %j warns of %s and %s', async (feed, file, unread, absent) => {
    expect(await check(file, feed)).toMatchObject({ valid: 1, warnings: [saying(unread, 'none for', absent)] });
  });

  test('JSON may leave out an end that is always open, but not misname it', async () => {
    const period = { user_id: 'U1', subscn_start_dt: '2016-01-01' };
    expect(await check(lines(period), 'user-subscn')).toMatchObject({ valid: 1, warnings: [] });
    await expect(check(lines({ ...period, until: '2017-01-01' }), 'user-subscn')).rejects.toThrow('subscn_end_dt');
  });

  test.each([
    ['stn-geocd', 'country,station\nUS,ST1\n', 'station_id, geo_cd'],
    ['stn-geocd', 'Stations\nSender;Land\nST1;US\nST2;GB\n', 'station_id, geo_cd'],
    ['stn-geocd', '"V1","V2"\n"ST1","US"\n', 'station_id, geo_cd'],
    ['song-artist', 'trackId,performer\n', 'song_id, artist_id'],
    ['streams', 'Who,When,What,Day\nU1,1465230523,S1,\n', 'user_id, timestamp, song_id'],
    [
      'streams',
      `Number,Band,Piece,Begun,Length\n${'1,Ona,Tin,2016-05-29,2\n'.repeat(8)}`,
      'user_id, timestamp, song_id',
    ],
  ])('in %s, %j is called a header', async (feed, file, needed) => {
    await expect(check(file, feed)).rejects.toThrow(new RegExp(`is a header with unknown names .* needs ${needed}`));
  });

  test('a first row that could be either is a record and a warning', async () => {
    expect(await check('intro,adele\nS2,bowie\n', 'song-artist')).toMatchObject({
      valid: 2,
      warnings: [saying('Line 1 could be a header')],
    });
  });

  test.each([
    'db.plays.user_id\tdb.plays.timestamp\tdb.plays.song_id\nU1\t1465230523\tS1\n',
    lines({ 'p.user_id': 'U1', 'p.timestamp': 1465230523, 'p.song_id': 'S1' }),
    "'user_id','timestamp','song_id'\n'U1',1465230523,'S1'\n",
    '<resultset><row><field name="user_id">U1</field><!-- --><field name="timestamp">1465230523</field><field name="song_id">S1</field></row></resultset>',
    '{"_id":{"$oid":"56e6"},"user_id":"U1","timestamp":{"$date":{"$numberLong":"1465230523000"}},"song_id":"S1"}',
  ])('%j is one stream', async (file) => {
    expect(await check(file, 'streams')).toMatchObject({ read: 1, records: [stream('U1')], warnings: [] });
  });

  test('a file that would load nothing warns', async () => {
    expect((await check(lines({ page: 'Home', ts: 1465230523 }), 'log_data')).warnings).toEqual([saying('Nothing')]);
  });
});

describe('wrapped JSON', () => {
  const [first, second] = [{ data: [stream('U1'), stream('U2')], next: 2 }, { data: [stream('U3')] }];

  test.each([
    JSON.stringify({ payload: { count: 3, listens: [...first.data, ...second.data] } }),
    JSON.stringify([{ data: [] }, first, second], null, 1),
    lines(first, second),
  ])('%j has three records', async (file) => {
    const result = await check(file, 'streams');
    expect([column(result, 'user_id'), result.rejected, result.warnings]).toEqual([['U1', 'U2', 'U3'], 0, []]);
  });

  test('records joined on outside the wrapper are not passed over', async () => {
    expect(await check(lines(first, stream('U3')), 'streams')).toMatchObject({ valid: 2, rejected: 1 });
  });

  test("pandas's columns become rows, however long they are", async () => {
    const cells = (cell) => Object.fromEntries(Array.from({ length: 9000 }, (_, row) => [row, cell(row)]));
    const table = {
      song_id: cells((row) => `S${row}`),
      artist_id: cells((row) => (row === 8000 ? null : `},"${row}`)),
    };
    const result = await check(JSON.stringify(table), 'song-artist');
    expect(result.records.at(-1)).toMatchObject({ song_id: 'S8999', artist_id: '},"8999' });
    expect(result).toMatchObject({ valid: 8999, problems: [{ line: 8001 }] });
    await expect(check('{"song_id":{"0":"a","1":"b"},"artist_id":{"1":"c"}}', 'song-artist')).rejects.toThrow(
      'rows differ',
    );
  });
});

describe('backslashes', () => {
  const songs = (...titles: string[]) =>
    `song_id,title,artist_id\n${titles.map((title) => `S1,${title},A1\n`).join('')}`;

  test("one of Spark's quotes, far down, settles the whole file", async () => {
    const result = await check(
      songs('"a\\\\b, c"', ...Array(many * 3).fill('AC\\DC'), '"The \\"Tin\\" Song"'),
      'song_data',
    );
    expect([...new Set(column(result, 'title'))]).toEqual(['a\\b, c', 'AC\\DC', 'The "Tin" Song']);
    expect([result.rejected, result.warnings]).toEqual([0, []]);
  });

  test.each([songs('"a\\\\b"'), songs('a\\\\b').replaceAll(',', '\t')])(
    '%j is doubtful, until the setting settles it',
    async (file) => {
      expect(await check(file, 'song_data')).toMatchObject({
        records: [{ title: 'a\\\\b' }],
        warnings: [saying('title', 'line 2', 'input.backslashes')],
      });
      for (const [backslashes, title] of [
        ['literal', 'a\\\\b'],
        ['escapes', 'a\\b'],
      ]) {
        expect(await check(file, 'song_data', { input: { backslashes } })).toMatchObject({
          records: [{ title }],
          warnings: [],
        });
      }
    },
  );
});

describe('ids', () => {
  test('a column of floats is whole numbers, wherever it begins', async () => {
    const result = await check(play('1.0', '').repeat(many) + play('1.2345678E7', '5.0') + play('', ''), 'mob');
    expect(result.records.slice(-2)).toMatchObject([{ user_id: '1' }, { user_id: '12345678', artist_id: '5' }]);
    expect(result.warnings).toEqual([]);
    expect(column(await check(play('U1', '').repeat(many) + play('U1', '5.0'), 'mob'), 'artist_id').at(-1)).toBe('5');
  });

  test('a column with other forms too, however far down, is kept, with a warning', async () => {
    const result = await check(play('101.0').repeat(many) + play('101'), 'mob', { input: { sliceBytes: 9000 } });
    expect([...new Set(column(result, 'user_id'))]).toEqual(['101.0', '101']);
    expect(result.warnings).toEqual([saying('user_id "101.0", first on line 1,', 'input.literalIds')]);
  });

  test.each(['1.23457E+15', '"1,23457E+15"', '1.2345678901234568e+17', '12345678901234568.0'])(
    '%s has lost digits',
    async (id) => {
      expect(reasons(await check(play(id), 'mob'))).toEqual(['invalid_user_id']);
    },
  );

  test.each(['NA', 'NaN', 'None', 'null', '#N/A'])('%s is a blank, and says so', async (word) => {
    const result = await check(play('U1', word) + play(word), 'mob');
    expect([column(result, 'artist_id'), reasons(result)]).toEqual([[null], ['missing_user_id']]);
    expect(result.warnings).toEqual([saying('artist_id', 'input.literalIds'), saying('user_id', 'input.literalIds')]);
    expect(reasons(await check(lines({ song_id: 'S1', artist_id: word }), 'song-artist'))).toEqual([
      'missing_artist_id',
    ]);
  });

  test('a country is one in any case, and NA is Namibia', async () => {
    const codes = ['it', 'It', 'IT', 'NA', 'eu1'];
    const read = ['IT', 'IT', 'IT', 'NA', 'eu1'];
    expect(column(await check(codes.map((geo) => play('U1', 'A1', geo)).join(''), 'mob'), 'geo_cd')).toEqual(read);
    expect(column(await check(codes.map((geo) => `ST1,${geo}\n`).join(''), 'stn-geocd'), 'geo_cd')).toEqual(read);
    const views = lines(...codes.map((code) => ({ dtimestamp: 1465230523, country_code: code })));
    expect(column(await check(views, 'views'), 'country_code')).toEqual(read);
  });

  test.each(['"[""A1"",""A2""]"', "['A1' 'A2']", '"{A1,A2}"', 'A1\x02A2'])('%j is two artists', async (list) => {
    expect(await check(`user_id,artists\nU1,${list}\n`, 'user-artist')).toMatchObject({
      records: [{ artists: 'A1&A2' }],
      warnings: [],
    });
  });

  test('ids parted by commas get a warning', async () => {
    expect((await check('user_id,artists\nU1,"A1,A2"\n', 'user-artist')).warnings).toEqual([
      saying('artists "A1,A2"', 'a list'),
    ]);
  });
});

describe('times', () => {
  const at = (time: string, settings = {}) => check(`user_id,timestamp,song_id\nU1,${time},S1\n`, 'streams', settings);

  test.each(['2', '1990', '162843', '093000', '600000000', '600000000000', '600000000000000'])(
    '%s is no time of a fact',
    async (time) => {
      expect((await at(time)).problems).toMatchObject([
        { reasons: ['invalid_timestamp'], detail: saying('input.earliestYear') },
      ]);
    },
  );

  test('an earlier year can be allowed, however the date is written, and a lookup needs none', async () => {
    expect(column(await at('600000000', { input: { earliestYear: 1985 } }), 'timestamp')).toEqual([600000000]);
    expect(column(await at('1985-01-01 00:00:00'), 'timestamp')).toEqual([]);
    expect(column(await at('1985-01-01 00:00:00', { input: { earliestYear: 1985 } }), 'timestamp')).toEqual([
      473385600,
    ]);
    expect(column(await check('U1,1,\n', 'user-subscn'), 'subscn_start_dt')).toEqual([1]);
  });

  test('a play after tomorrow loads, with a warning', async () => {
    const day = 86_400_000;
    expect((await at(`${Date.now() + day}`)).warnings).toEqual([]);
    expect(await at(`${Date.now() + 2 * day + 60_000}`)).toMatchObject({
      valid: 1,
      warnings: [saying('timestamp', 'after tomorrow')],
    });
  });
});

test.each([
  'user_id,user_email,active,name\nU1,Zed Secret,zed@example.com,1\n',
  'U1,email,zed@example.com,ios,F,25,en,US,2026-01-01,2026-01-01,Zed Secret,1\n',
  'user_id,user_type,user_email,active\n,zed@example.com,email,1\n',
  lines({ user_id: '', active: 1, email: 'zed', profile: { full: 'Zed Secret' } }),
])('the reject of %j holds no personal data', async (file) => {
  const result = await check(file, 'profiles');
  expect(result.rejected).toBe(1);
  expect(JSON.stringify(result)).not.toMatch(/zed/i);
});
