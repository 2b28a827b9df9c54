import { describe, expect, test } from 'vitest';
import { describeLayout } from '../../formats/layout.js';
import { readFile, valuesOf } from './read-file.js';
import { csv, samplePlays } from './saved-forms.js';
import { members, periods, plays, songs, stations } from './shapes.js';

describe('narrow files', () => {
  test.each([
    [
      'an optional third field',
      'S1,A1\nS2,A2,0.5\n',
      [
        ['S1', 'A1', ''],
        ['S2', 'A2', '0.5'],
      ],
    ],
    ['a header without it', 'Artist ID,Song ID\nA1,S1\n', [['S1', 'A1', '']]],
    ['a header with it and a row without', 'song_id,artist_id,royalty\nS1,A1\n', [['S1', 'A1', '']]],
    [
      'decimal commas in every row',
      'S1;A1;0,5\nS2;A2;1,250\n',
      [
        ['S1', 'A1', '0.5'],
        ['S2', 'A2', '1.250'],
      ],
    ],
    [
      'a quoted decimal comma, but not a thousand',
      'S1,A1,"0,5"\nS2,A2,"1,250"\n',
      [
        ['S1', 'A1', '0.5'],
        ['S2', 'A2', '1,250'],
      ],
    ],
    [
      'semicolons in every value',
      'S1,a;b\nS2,c;d\n',
      [
        ['S1', 'a;b', ''],
        ['S2', 'c;d', ''],
      ],
    ],
    [
      'quotes that are part of a title',
      'S1,"Heroes" (live)\nS2,12" mix\n',
      [
        ['S1', '"Heroes" (live)', ''],
        ['S2', '12" mix', ''],
      ],
    ],
    [
      'backslashes and dashes',
      'S1,AC\\new\nS2,-\n',
      [
        ['S1', 'AC\\new', ''],
        ['S2', '-', ''],
      ],
    ],
  ])('%s', async (_, file, expected) => {
    expect(await valuesOf(file, songs)).toEqual(expected);
  });

  test('an alias names a column, unless the real name is there too', async () => {
    expect(await valuesOf('region,station_id\nE,ST1\n', stations)).toEqual([['ST1', 'E']]);
    expect(await valuesOf('region,station_id,geo_cd\nWest,ST1,E\n', stations)).toEqual([['ST1', 'E']]);
  });

  test('a last column without a name is not read, and carriage returns alone may end lines', async () => {
    expect(await valuesOf('station_id,geo_cd,\nST1,E,1\n', stations)).toEqual([['ST1', 'E']]);
    expect(await valuesOf('song_id\troyalty\tartist_id\rS1\tNULL\tA1\r', songs)).toEqual([['S1', 'A1', '']]);
  });

  test('a blank last field is a field', async () => {
    expect(await valuesOf('U1,1465230523,\n', periods)).toEqual([['U1', '1465230523', '']]);
  });

  test('records above a header are not titles', async () => {
    expect(await valuesOf('ST1,A\nstation_id,geo_cd\nST2,E\n', stations)).toEqual([
      ['ST1', 'A'],
      ['ST2', 'E'],
    ]);
  });

  test('a title as wide as a record is skipped with a warning', async () => {
    const { records, survey } = await readFile('Made by,ops\nstation_id,geo_cd\nST2,E\n', stations);
    expect(records).toHaveLength(1);
    expect(survey.warnings).toEqual([expect.stringContaining('above the header')]);
  });
});

test.each(['', '\n\n', '\ufeff', 'station_id,geo_cd', 'station_id;geo_cd\r\n'])('%j has no records', async (file) => {
  expect(await readFile(file, stations)).toMatchObject({ records: [], malformed: [], survey: { truncated: false } });
});

test('a record keeps its line, position and text, past a line break in a value', async () => {
  const { records, malformed } = await readFile(
    'station_id,geo_cd\r\n\r\nST1,"é\r\nb"\r\nST2\r\nST3, E \r\n',
    stations,
    { sliceBytes: 1 },
  );
  expect(records).toMatchObject([
    { line: 3, position: 21, raw: 'ST1,"é\r\nb"' },
    { line: 6, position: 39, raw: 'ST3, E ', values: ['ST3', 'E'] },
  ]);
  expect(malformed).toEqual([{ line: 5, position: 34, raw: 'ST2', cause: 'expected 2 fields, found 1' }]);
});

test('two stray quotes do not merge the records between them', async () => {
  const lines = csv(samplePlays(3)).split('\n');
  const file = [`"${lines[0]}`, lines[1], lines[2]!.replace(',', '",')].join('\n');
  const { records, malformed } = await readFile(file, plays);
  expect(malformed).toMatchObject([{ line: 1, cause: 'a quote is not closed' }]);
  expect(records.map(({ line }) => line)).toEqual([2, 3]);
});

test('quotes that chain every line to the next give a reject a line', async () => {
  const { records, malformed } = await readFile(`ST1,A\n${'a","b","c\n'.repeat(5000)}`, stations);
  expect([records.length, malformed.length]).toEqual([1, 5000]);
});

test('a column that may be misspelt is named in a warning', async () => {
  const { survey } = await readFile('user_id,from,too\nU1,1465230523,1465230524\n', periods);
  expect(survey.warnings).toEqual([expect.stringContaining('none for to,')]);
});

describe('MySQL exports', () => {
  const time = '2016-01-22 10:00:00';
  const expected = [
    ['1', 'a@example.com', 'one\ttwo\nthree, \\new', time, '1'],
    ['2', '', '"Heroes"', '0000-00-00 00:00:00', '0'],
    ['3', '', '', time, '1'],
  ];
  const zero = expected[1]![3];

  test.each([
    [
      'INTO OUTFILE',
      `1\ta@example.com\tone\\\ttwo\\\nthree, \\\\new\t${time}\t1\n2\t\\N\t"Heroes"\t${zero}\t0\n3\t-\t\\N\t${time}\t1\n`,
    ],
    [
      'INTO OUTFILE with commas',
      `1,a@example.com,one\ttwo\\\nthree\\, \\\\new,${time},1\n2,\\N,"Heroes",${zero},0\n3,-,\\N,${time},1\n`,
    ],
    [
      'INTO OUTFILE with ENCLOSED BY',
      `1,"a@example.com","one\ttwo\\\nthree, \\\\new","${time}",1\n2,\\N,"\\"Heroes\\"","${zero}",0\n3,"-",\\N,"${time}",1\n`,
    ],
    [
      'mysql --batch',
      `member_id\temail\tmotto\tjoined\tactive\n1\ta@example.com\tone\\ttwo\\nthree, \\\\new\t${time}\t1\n2\tNULL\t"Heroes"\t${zero}\t0\n3\t-\tNULL\t${time}\t1\n`,
    ],
    [
      'Workbench',
      `member_id,email,motto,joined,active\n1,a@example.com,"one\ttwo\nthree, \\new","${time}",1\n2,NULL,"""Heroes""","${zero}",0\n3,-,NULL,"${time}",1\n`,
    ],
  ])('%s', async (name, file) => {
    expect(await valuesOf(file, members, { sliceBytes: 1, chunkBytes: 7 })).toEqual(expected);
    const { layout } = (await readFile(file, members)).survey.parts[0]!;
    expect(describeLayout(layout).format).toBe(name === 'Workbench' ? 'CSV' : 'CSV with MySQL escapes');
  });

  test('an oversized row is one reject, whatever line breaks it escapes', async () => {
    const file = `1\t\t\t0\t1\n2\t\t${'a\\\n'.repeat(3000)}\t0\t1\n3\t\t\t0\t1\n`;
    const { records, malformed } = await readFile(file, members, { limits: { recordBytes: 100 }, chunkBytes: 50 });
    expect(records.map(({ line }) => line)).toEqual([1, 3003]);
    expect(malformed).toMatchObject([{ line: 2, cause: expect.stringContaining('limits.recordBytes') }]);
  });

  test('a bare carriage return, an unclosed quote and an escaped NUL stay in their value', async () => {
    expect(await valuesOf(`1\t\t"a\rb\\0\t${time}\t1\n`, members)).toEqual([['1', '', '"a\rb\ufffd', time, '1']]);
  });
});

test.each([0, 5000])(
  'joined files whose headers differ in order are refused, not misread (after %i rows)',
  async (count) => {
    const rows = 'S1,A1\n'.repeat(count + 1);
    await expect(readFile(`song_id,artist_id\n${rows}Artist ID,Song ID\nA2,S2\n`, songs)).rejects.toThrow(
      `Line ${count + 3} is a header with its columns in another order`,
    );
    expect(await valuesOf(`song_id,artist_id\n${rows}Song ID,Artist ID\nS2,A2\n`, songs)).toHaveLength(count + 2);
  },
);

test('a file whose optional last column is always blank is not taken for a narrower feed', async () => {
  expect(await valuesOf('S1,A1,\n'.repeat(8), songs)).toEqual(Array(8).fill(['S1', 'A1', '']));
});
