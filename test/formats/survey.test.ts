import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { RefusedFile, type Shape } from '../../formats/contract.js';
import { readFile, valuesOf } from './read-file.js';
import { csv, jsonLines, samplePlays, xml } from './saved-forms.js';
import { periods, plays, songs, stations } from './shapes.js';
import { zipArchive } from './zip-archive.js';

const rows = samplePlays(20);
const header = plays.fields.map(({ name }) => name);
const noise = Buffer.concat(Array.from({ length: 40 }, (_, at) => createHash('sha256').update(`${at}`).digest()));
const flipped = (bytes: Buffer, at: number) => Buffer.from(bytes.map((byte, index) => (index === at ? ~byte : byte)));

test.each<[string, string | Buffer, Shape, RegExp]>([
  ['a PDF', '%PDF-1.7\n1 0 obj\n', plays, /is a PDF/],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), plays, /workbook/],
  [
    'a workbook',
    zipArchive({ 'xl/workbook.xml': '<workbook/>', '[Content_Types].xml': '<Types/>' }),
    plays,
    /workbook/,
  ],
  ['an XML workbook', '<?xml version="1.0"?><Workbook><Worksheet/></Workbook>', plays, /workbook/],
  ['a web page', '<!DOCTYPE html>\n<html><body>Sign in</body></html>', plays, /web page/],
  ['random bytes', noise, plays, /binary/],
  ['a PDF in a zip', zipArchive({ 'a.csv': csv(rows), 'b.pdf': '%PDF-1.7' }), plays, /^b\.pdf: .* PDF/],
  ['a cut-off zip', zipArchive({ 'a.csv': csv(rows) }).subarray(0, 200), plays, /damaged or cut off/],
  ['a damaged zip', flipped(zipArchive({ 'a.csv': csv(rows) }), 150), plays, /damaged/],
  ['a damaged gzip', flipped(gzipSync(csv(rows)), gzipSync(csv(rows)).length - 6), plays, /damaged/],
  ['plays as a lookup', csv(rows), stations, /looks like plays data, not stations/],
  ['headed plays as a lookup', csv([header, ...rows]), songs, /looks like plays data/],
  ['XML plays as a lookup', xml(rows), stations, /looks like plays data/],
  ['JSON plays as a lookup', jsonLines(rows), songs, /looks like plays data/],
  ['a lookup as plays', 'ST1,A\nST2,E\nST3,J\n', plays, /looks like stations or songs data/],
  ['a headed lookup as another', 'song_id,artist_id\nS1,A1\n', stations, /looks like songs data/],
  ['a lookup of the same width', 'S1,A1,0.5\n'.repeat(6), periods, /looks like songs data/],
  ['rows of no feed', 'a,b,c,d,e,f,g\n'.repeat(9), plays, /7 fields a row, but plays has 11/],
  ['XML of no feed', '<error><code>Denied</code></error>', plays, /XML with none of the fields/],
  ['JSON of no feed', '{"error":"denied"}', plays, /JSON with none of the fields/],
  ['a header that lacks a column', 'station_id,place\nST1,A\n', stations, /no geo_cd column/],
  ['a header that repeats a column', 'station_id,geo_cd,Geo CD\nST1,A,E\n', stations, /2 columns for geo_cd/],
  ['an unknown encoding', '<?xml version="1.0" encoding="runes"?><r/>', plays, /runes .* input\.encoding/],
])('%s is refused', async (_, file, shape, message) => {
  const refusal = await readFile(file, shape).catch((error) => error);
  expect(refusal).toBeInstanceOf(RefusedFile);
  expect(refusal.message).toMatch(message);
});

describe('encodings', () => {
  test('one broken byte or NUL does not turn UTF-8 into a code page', async () => {
    const file = Buffer.concat([Buffer.from('ST1,Zürich\nST2,a\0'), Buffer.from([0xff])]);
    expect(await readFile(file, stations)).toMatchObject({
      records: [{ values: ['ST1', 'Zürich'] }, { values: ['ST2', 'a\ufffd\ufffd'], raw: 'ST2,a\ufffd\ufffd' }],
      survey: { warnings: [expect.stringContaining('not valid UTF-8')] },
    });
  });

  test('Windows-1252 is noticed in the last byte of a long file, and the warning names the setting', async () => {
    const { records, survey } = await readFile(
      Buffer.from(`${'ST1,A\n'.repeat(30_000)}ST2,caf\xe9`, 'latin1'),
      stations,
    );
    expect(records.at(-1)!.values).toEqual(['ST2', 'café']);
    expect(survey).toMatchObject({ unpacked: false, warnings: [expect.stringContaining('input.encoding')] });
  });

  test('UTF-8 rows joined to a Windows-1252 file keep their letters', async () => {
    const file = Buffer.concat([iconv.encode('ST1,é€\n', 'win1252'), Buffer.from('ST2,é\n')]);
    expect(await valuesOf(file, stations)).toEqual([
      ['ST1', 'é€'],
      ['ST2', 'é'],
    ]);
  });

  test.each([
    ['shift_jis', 'ポ表'],
    ['windows-1251', 'Москва'],
  ])('the setting reads %s, and leaves UTF-8 alone', async (encoding, text) => {
    for (const file of [iconv.encode(`ST1|${text}\n`, encoding), `ST1|${text}\n`]) {
      expect(await valuesOf(file, stations, { encoding })).toEqual([['ST1', text]]);
    }
  });

  test('a chunk may end inside a UTF-16 character', async () => {
    const file = iconv.encode(`\ufeff${'ST1,𝄞\n'.repeat(6000)}`, 'utf16be');
    expect(new Set((await valuesOf(file, stations, { chunkBytes: 1001 })).map(String))).toEqual(new Set(['ST1,𝄞']));
  });
});

describe('day and month', () => {
  const ambiguous = 'U1,03/04/2016,\n';
  const firstTime = async (file: string, dateOrder?: 'day-first' | 'month-first') =>
    (await readFile(file, periods, { dateOrder })).records[0]!.typed[1];

  test('a file that does not settle the order is refused, unless the setting does', async () => {
    await expect(firstTime(ambiguous)).rejects.toThrow(/03\/04\/2016 on line 1 .* input\.dateOrder/);
    expect(await firstTime(ambiguous, 'day-first')).toBe(Date.UTC(2016, 3, 3));
    expect(await firstTime(ambiguous, 'month-first')).toBe(Date.UTC(2016, 2, 4));
  });

  test('one date far down the file settles it', async () => {
    expect(await firstTime(`${ambiguous.repeat(6000)}U2,03/04/2016,03/13/2016\n`)).toBe(Date.UTC(2016, 2, 4));
  });

  test('a file with both orders is refused', async () => {
    await expect(firstTime(`${ambiguous}U2,13/04/2016,04/13/2016\n`)).rejects.toThrow(/both kinds/);
  });

  test('the file outranks the setting, with a warning', async () => {
    const { records, survey } = await readFile('U1,03/04/2016,13/04/2016\n', periods, { dateOrder: 'month-first' });
    expect(records[0]!.typed[1]).toBe(Date.UTC(2016, 3, 3));
    expect(survey.warnings).toEqual([expect.stringContaining('input.dateOrder')]);
  });

  test('a date that reads the same both ways needs no order', async () => {
    expect(await firstTime('U1,04/04/2016,\n')).toBe(Date.UTC(2016, 3, 4));
  });
});

describe('packed files', () => {
  test.each([csv, xml, jsonLines])('a cut-off gzip file gives a true start of its records (%#)', async (write) => {
    const many = samplePlays(300);
    const whole = await valuesOf(write(many), plays);
    const packed = gzipSync(write(many));
    for (let length = packed.length >> 1, cuts = 0; cuts < 12; length += 37, cuts++) {
      const { records, malformed, survey } = await readFile(packed.subarray(0, length), plays);
      expect(records.length).toBeGreaterThan(50);
      expect(records.map(({ values }) => values)).toEqual(whole.slice(0, records.length));
      expect(malformed.length).toBeLessThan(2);
      expect(survey).toMatchObject({ truncated: true, warnings: [expect.stringContaining('cut off')] });
    }
  });

  test('a last line that is cut off is a reject, even if it has all its fields', async () => {
    const stored = gzipSync('ST1,AP\nST2,AP\n', { level: 0 });
    expect(await readFile(stored.subarray(0, stored.lastIndexOf('P\n')), stations)).toMatchObject({
      records: [{ values: ['ST1', 'AP'] }],
      malformed: [{ line: 2, raw: 'ST2,A' }],
    });
  });

  test('zip members are parts with their own lines, and positions that never meet', async () => {
    const { survey, records } = await readFile(
      zipArchive({ 'a.csv': 'ST1,A', 'empty.csv': '', 'é/b.txt': 'ST2;E\n' }),
      stations,
    );
    expect(survey.unpacked).toBe(true);
    expect(survey.parts.map(({ member, pieces }) => [member, pieces.length])).toEqual([
      ['a.csv', 1],
      ['empty.csv', 0],
      ['é/b.txt', 1],
    ]);
    expect(records).toMatchObject([
      { line: 1, position: 0 },
      { line: 1, position: 5 },
    ]);
  });
});
