import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { describeLayout } from '../../formats/layout.js';
import { duckFile, tarArchive, zstdCsv } from './packed-files.js';
import { readFile, valuesOf } from './read-file.js';
import { periods, songs, stations } from './shapes.js';
import { sheetRows, workbookFile } from './workbook-file.js';
import { zipArchive } from './zip-archive.js';

const manyStations = (count: number) =>
  `select 'ST' || range as station_id, md5(range::text) as geo_cd from range(${count})`;

describe('Parquet', () => {
  test('every kind of value keeps its text, and a line is a row', async () => {
    const file = await duckFile(`from (values
      (9007199254740993, e'a\\tb\\nc\\\\n"', 0.12345678901234567891, 1), (null, null, null, null), (7, 'é', 2, 2)
    ) rows (song_id, artist_id, royalty, "more")`);
    const { records, survey } = await readFile(file, songs);
    expect(records).toMatchObject([
      { line: 1, values: ['9007199254740993', 'a\tb\nc\\n"', '0.12345678901234567891'] },
      { line: 2, values: ['', '', ''] },
      { line: 3, values: ['7', 'é', '2.00000000000000000000'] },
    ]);
    expect(describeLayout(survey.parts[0]!.layout).format).toBe('Parquet');
  });

  test('an instant is itself in any zone, and a time without a zone is local', async () => {
    const file = await duckFile(
      `select 'U1' as user_id, timestamptz '2016-06-06 16:28:43Z' as "from", timestamp_ns '2016-06-06 12:28:43' as "to"`,
    );
    const { records } = await readFile(file, periods, { timezone: 'America/New_York' });
    expect(records[0]!.typed).toEqual(['U1', 1465230523000, 1465230523000]);
  });

  test('structs and lists are reached by path, and can hold the records', async () => {
    const fields = [{ name: 'artist', path: 'track.artists[1].name', kind: 'text' as const }];
    const track = "{artists: [{name: 'Tide'}, {name: 'Ona'}]}";
    expect(await valuesOf(await duckFile(`select ${track} as track`), { name: 'x', fields })).toEqual([['Ona']]);
    const pages = await duckFile(`select [{track: ${track}}, {track: ${track}}] as events from range(2)`);
    const { records } = await readFile(pages, { name: 'x', fields, records: 'events' });
    expect(records.map(({ line, values }) => `${line} ${values}`)).toEqual(['1 Ona', '1 Ona', '2 Ona', '2 Ona']);
  });

  test('row groups and slices make no difference to positions', async () => {
    const places = async (options: string, sliceBytes: number) => {
      const { records } = await readFile(await duckFile(manyStations(5000), options), stations, { sliceBytes });
      return records.map(({ line, position, values }) => `${line} ${position} ${values}`);
    };
    const whole = await places('format parquet', 1 << 24);
    expect(whole.at(-1)).toMatch(/^5000 \d+ ST4999,/);
    expect(await places("format parquet, compression 'zstd', row_group_size 2048", 9000)).toEqual(whole);
  });

  test('unknown columns, and a damaged file, are refused', async () => {
    await expect(readFile(await duckFile("select 'a' as x, 'b' as y"), stations)).rejects.toThrow(
      'no station_id column',
    );
    const file = await duckFile(manyStations(5000));
    await expect(readFile(file.subarray(0, -9), stations)).rejects.toThrow('Parquet file is damaged');
    await expect(readFile(Buffer.from(file).fill(255, 5, 9000), stations)).rejects.toThrow('Parquet file is damaged');
  });

  test("a codec that can't be read is named, and not called damage", async () => {
    const file = await duckFile(manyStations(5), "format parquet, compression 'uncompressed'");
    // In the footer, a column's codec follows its name. 10 stands for Hadoop's lz4.
    file[file.lastIndexOf('station_id\x15\x00', undefined, 'latin1') + 11] = 10;
    await expect(readFile(file, stations)).rejects.toThrow("has a codec that can't be read");
  });
});

describe('workbooks', () => {
  const header = ['user_id', 'from', 'to'];
  const number = (value: number | string, style = 0) => `<c s="${style}"><v>${value}</v></c>`;

  test('date cells are local times, numbers keep their digits, and a line is a row', async () => {
    const rows = `${sheetRows(['Subscribers'], header, [number(101, 3), number(42527.68660879629, 2), number(42528, 1)])}
      <row r="9"><c r="A9" t="s"><v>1</v></c><c r="C9"><f>A1</f><v>1.465230523E9</v></c></row>
      <row><c><v>1234567890123450</v></c><c t="e"><v>#N/A</v></c></row>`;
    const strings = '<si><t/></si><si><r><t>a&amp;</t></r><r><t>b_x000D_\n𝄞</t></r><rPh><t>no</t></rPh></si>';
    expect(await readFile(workbookFile({ Data: rows }, { strings }), periods)).toMatchObject({
      records: [
        { line: 3, values: ['101', '2016-06-06 16:28:43', '2016-06-07'] },
        { line: 9, values: ['a&b\r\n𝄞', '', '1465230523'] },
        { line: 10, values: ['1.23456789012345e+15', '#N/A', ''] },
      ],
      survey: { warnings: [] },
    });
  });

  test('days count from 1904 where the workbook says so, and a sheet needs no header', async () => {
    const file = workbookFile({ Data: sheetRows(['U1', number(41065, 1)]) }, { properties: 'date1904="1"' });
    expect(await valuesOf(file, periods)).toEqual([['U1', '2016-06-06', '']]);
  });

  const sheets = {
    Notes: sheetRows(['Made by', 'ops']),
    May: sheetRows(['station_id', 'geo_cd'], ['ST1', 'US']),
    June: sheetRows(['station_id', 'geo_cd'], ['ST2', 'GB']),
  };

  test('the first sheet that fits is read, and the others that do are named', async () => {
    expect(await readFile(workbookFile(sheets), stations)).toMatchObject({
      records: [{ values: ['ST1', 'US'] }],
      survey: { warnings: [expect.stringMatching(/"May" was read, though "June"/)] },
    });
    await expect(readFile(workbookFile({ May: sheets.May, June: sheets.June }), songs)).rejects.toThrow(
      'No sheet fits',
    );
  });

  test('a shape can name its sheet', async () => {
    expect(await valuesOf(workbookFile(sheets), { ...stations, sheet: 'June' })).toEqual([['ST2', 'GB']]);
    await expect(readFile(workbookFile(sheets), { ...stations, sheet: 'July' })).rejects.toThrow('only "Notes", "May"');
  });

  test('a formula that was never calculated gets a warning', async () => {
    const file = workbookFile({ Data: sheetRows(['ST1', 'US'], ['ST2', '<c><f>B1</f><v/></c>']) });
    expect((await readFile(file, stations)).survey.warnings).toEqual([expect.stringContaining('Row 2 has a formula')]);
  });

  test.each(['<row><c t="s"><v>5</v></c></row>', '<row r="2"/><row r="1"/>', '<row><c></row>'])(
    '%s is damage',
    async (rows) => {
      await expect(readFile(workbookFile({ Data: rows }), stations)).rejects.toThrow('workbook is damaged');
    },
  );
});

describe('zstd', () => {
  test('frames may be joined, in chunks of any size', async () => {
    const frame = await duckFile(manyStations(9000), zstdCsv);
    const values = await valuesOf(Buffer.concat([frame, frame]), stations, { chunkBytes: 70_001 });
    expect([values.length, values[8999]![0], values[9000]![0]]).toEqual([18_000, 'ST8999', 'ST0']);
  });

  test('a cut-off file gives its whole records, and a damaged one is refused', async () => {
    const frame = await duckFile(manyStations(9000), zstdCsv);
    const { records, malformed, survey } = await readFile(frame.subarray(0, -100), stations);
    expect(records.length).toBeGreaterThan(3000);
    expect(records.every(({ values }) => values[1]!.length === 32)).toBe(true);
    expect([malformed.length, survey.truncated]).toEqual([1, true]);
    await expect(readFile(Buffer.from(frame).fill(255, 6, 99), stations)).rejects.toThrow('zstd file is damaged');
  });
});

describe('tar', () => {
  const longName = `${'folder/'.repeat(30)}a.csv`;

  test.each([(bytes: Buffer) => bytes, gzipSync])('members of every format are parts (%#)', async (packed) => {
    const archive = await tarArchive({
      [longName]: 'A1,US\n',
      './_SUCCESS': '',
      './.a.crc': '\0\x01\x02',
      './b.parquet': await duckFile(manyStations(1)),
      'c.xlsx': workbookFile({ Data: sheetRows(['C1', 'US']) }),
      'd.zst': await duckFile(manyStations(1), zstdCsv),
      'e.zip': zipArchive({ 'f.csv': 'F1,US' }),
      'g.csv': { linkname: 'b.parquet' },
    });
    const { records, survey } = await readFile(packed(archive), stations);
    expect(records.map(({ values }) => values[0])).toEqual(['A1', 'ST0', 'C1', 'ST0', 'F1']);
    expect(new Set(records.map(({ position }) => position)).size).toBe(5);
    expect(survey.parts.map(({ member }) => member)).toEqual([
      longName,
      './b.parquet',
      'c.xlsx',
      'd.zst',
      'e.zip/f.csv',
    ]);
    expect(survey).toMatchObject({ truncated: false, warnings: [expect.stringContaining('g.csv is a link')] });
  });

  test.each([
    [512 + 8, 1, 1],
    [1024, 2, 0],
    [1100, 2, 0],
    [1536, 2, 0],
  ])('cut off after %i bytes, it gives %i records and %i rejects, and says so', async (length, ...counts) => {
    const archive = await tarArchive({ 'a.csv': 'ST1,A\nST2,B\n', 'b.csv': 'ST3,C\n' });
    const { records, malformed, survey } = await readFile(archive.subarray(0, length), stations);
    expect([records.length, malformed.length]).toEqual(counts);
    expect(survey.warnings).toEqual([expect.stringContaining('cut off')]);
  });

  test('damage, too much packing and no input are all told', async () => {
    const archive = await tarArchive({ 'a.csv': 'ST1,A\n'.repeat(50_000), 'b.csv': 'ST3,C\n' });
    expect(await valuesOf(archive, stations)).toHaveLength(50_001);
    const second = archive.indexOf('b.csv');
    await expect(readFile(Buffer.from(archive).fill(7, second, second + 99), stations)).rejects.toThrow('damaged');
    const deep = gzipSync(await tarArchive({ 'a.tgz': gzipSync(archive) }));
    await expect(readFile(deep, stations)).rejects.toThrow('packed more than 3 times');
    const { survey } = await readFile(await tarArchive({ '_a.csv': 'ST1,A\n' }), stations);
    expect(survey.warnings).toEqual([expect.stringContaining('no file')]);
  });
});
