import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { check } from './check.js';
import { sheetRows, workbookFile } from './workbook-file.js';
import { zipArchive } from './zip-archive.js';

const workbook = (name: string) => readFileSync(join(import.meta.dirname, 'workbooks', `${name}.xlsx`));
const number = (value: number | string) => `<c><v>${value}</v></c>`;
const columns = ['month', 'territory', 'tier', 'amount', 'currency'];
const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const reasonsOf = ({ problems }) => problems.map(({ reasons }) => reasons.join());

/** A revenue file with a pool for each amount, which may name its currency after a bar. */
function pools(amounts: string[], separator: string, header = true): string {
  const rows = amounts.map((cell, at) => {
    const [amount, currency = 'EUR'] = cell.split('|');
    return ['2026-03', `T${at}`, '', `"${amount}"`, currency].join(separator);
  });
  return lines(...(header ? [columns.join(separator)] : []), ...rows);
}

/** The value of the first amount, or why it is rejected. */
async function firstAmount(file: string | Buffer, input = {}) {
  const { records, problems } = await check(file, 'revenue', { input });
  return problems[0]?.detail ?? records[0].amount;
}

describe('amounts', () => {
  test.each([
    ...['1.234,56', '1,234.56', '1 234,56', '1\u00a0234,56', '1\u202f234.56', "1'234.56", '1’234.56', '1234,56']
      .concat('€1,234.56', '1.234,56 €', 'EUR 1234.56', '1234.56eur', '+1234.56', '1.23456E3')
      .map((text) => [text, '1234.56']),
    ['1,23,456.78|INR', '123456.78'],
    ['1.234.567', '1234567.00'],
    ['1.250,-', '1250.00'],
    [',5', '0.50'],
    ['Rs.50|INR', '50.00'],
    ['$5|CAD', '5.00'],
    ['$5 MXN|MXN', '5.00'],
    ['5 kr.|DKK', '5.00'],
    ['¥1,000,000|JPY', '1000000'],
    ['0,125|KWD', '0.125'],
  ])('%s is %s, with any separator and without a header', async (text, value) => {
    for (const separator of ',;\t')
      for (const header of [true, false])
        expect(await firstAmount(pools(Array(6).fill(text), separator, header))).toBe(value);
  });

  test.each([
    ...['(100)', '(€100)', '€ (100)', '-€100', '100-', '−100'].map((text) => [text, 'negative']),
    ...['1,23.4', '12 34', '1.234,567.8', '01.02.2026', '100k', '5%', '100 (EUR)', '--5', '1-2'].map((text) => [
      text,
      'not an amount',
    ]),
    ['$100', '$ is not a sign of EUR'],
    ['100 USD', 'USD is not a sign of EUR'],
    ['R$100|USD', 'R$ is not a sign of USD'],
  ])('%s is rejected: %s', async (text, cause) => {
    expect(await firstAmount(pools([text], ';'))).toContain(cause);
  });

  const unsettled = expect.stringContaining('set input.decimalMark');
  test.each([
    [';', ['18.250'], undefined, unsettled],
    ['\t', ['18,250', '500'], undefined, unsettled],
    [';', ['18.250', '5,00', '5.00'], undefined, unsettled],
    [';', ['18.250', '5,00'], undefined, '18250.00'],
    [';', ['18,250', '5,00'], undefined, '18.25'],
    [';', ['18,250', '1,000,000'], undefined, '18250.00'],
    [';', ['18.250'], ',', '18250.00'],
    [';', ['18.250', '5,00'], '.', '18.25'],
    [',', ['18.250'], undefined, '18.25'],
    [',', ['18.250'], ',', '18.25'],
    [',', ['18.250', '5,00'], undefined, '18250.00'],
    [',', ['18,250'], undefined, '18250.00'],
    [',', ['18,250'], ',', '18.25'],
    [',', ['18,250', '5,00'], undefined, '18.25'],
    [',', ['18,250|KWD'], undefined, unsettled],
    [',', ['1.005|KWD'], undefined, '1.005'],
  ])('between %j, the first of %j with the setting %j', async (separator, amounts, decimalMark, value) => {
    expect(await firstAmount(pools(amounts, separator), { decimalMark })).toEqual(value);
  });

  test('the last amount of a long file settles the first, or unsettles it', async () => {
    const amounts = ['18.250', ...Array(4000).fill('7'), '5,00'];
    expect(await firstAmount(pools(amounts, ';'), { sliceBytes: 1024 })).toBe('18250.00');
    expect(await firstAmount(pools(amounts.with(1, '5.00'), ';'))).toEqual(unsettled);
  });

  test('a doubtful reading is told', async () => {
    const warnings = async (file, input = {}) => (await check(file, 'revenue', { input })).warnings;
    expect(await warnings(pools(['18.250'], ','))).toEqual([
      expect.stringContaining('more decimals than its currency'),
    ]);
    expect(await warnings(pools(['1.005|KWD', '18.25'], ','))).toEqual([]);
    expect(await warnings(pools(['5,00'], ';'), { decimalMark: '.' })).toEqual([
      'The amount on line 2 has the decimal mark ",", but input.decimalMark is ".".',
    ]);
  });

  test('a number in JSON is never thousands', async () => {
    const rows = [1.005, '5,5'].map((amount) => ({ month: '2026-03', amount, currency: 'KWD' }));
    expect(await firstAmount(JSON.stringify(rows))).toBe('1.005');
  });

  test("a song's royalty rate is not typed money", async () => {
    const { records, rejected } = await check(lines('S1;A1;1,005', 'S2;A1;€1'), 'song-artist');
    expect([records[0].royalty, rejected]).toEqual(['1.005', 1]);
  });
});

describe('workbooks', () => {
  test("LibreOffice's percent cells are shares, and its errors are rejects", async () => {
    const found = await check(workbook('splits'), 'splits');
    expect(found.records.map(({ share }) => share)).toEqual(['57', '43', '60', '3.33333333333333']);
    expect([found.ignored, reasonsOf(found)]).toEqual([1, ['invalid_payee_id', 'missing_song_id']]);
  });

  test("LibreOffice's number cells are never thousands, and don't settle a text cell", async () => {
    const { records, problems } = await check(workbook('revenue'), 'revenue');
    expect(records.map(({ amount }) => amount)).toEqual(['3300.30', '1.005']);
    expect(problems.map(({ detail }) => detail)).toEqual([
      'amount "18.255": more decimals than the 2 of EUR',
      'amount "40 €": € is not a sign of USD',
      `amount "'18.250": could be 18.25 or 18250; set input.decimalMark to "." or ","`,
      `territory "#N/A": a spreadsheet's error`,
      `tier "#DIV/0!": a spreadsheet's error`,
    ]);
    const set = await check(workbook('revenue'), 'revenue', { input: { decimalMark: ',' } });
    expect([set.records.map(({ amount }) => amount), set.warnings]).toEqual([['3300.30', '1.005', '18250.00'], []]);
  });

  test('money has 15 digits, and any other number keeps all of its own', async () => {
    const sum = number('3300.2999999999997');
    expect(await firstAmount(workbookFile({ a: sheetRows(['2026-03', 'DE', 'paid', sum, 'EUR']) }))).toBe('3300.30');
    const rates = await check(workbookFile({ a: sheetRows(['S1', 'A1', sum]) }), 'song-artist');
    expect(rates.records[0].royalty).toBe('3300.2999999999997');
  });

  test("Excel's own percent format, in parts whose names are in another case", async () => {
    const parts = unzipSync(workbookFile({ a: sheetRows(['S1', 'P1', '<c s="0"><v>0.07</v></c>']) }));
    const renamed = Object.entries(parts).map(([name, bytes]) => [
      name.toUpperCase(),
      Buffer.from(bytes).toString().replace('<xf numFmtId="0"/>', '<xf numFmtId="9"/>'),
    ]);
    expect((await check(zipArchive(Object.fromEntries(renamed)), 'splits')).records[0].share).toBe('7');
  });

  test('an error in any field is a reject, unless the field is dispensable', async () => {
    const rows = [
      ['song_id', 'title', 'artist_id', 'year', 'isrc'],
      ['S1', '#REF!', 'A1', '1999', ''],
      ['S2', '#LOUD!', 'A1', '#REF!', '#N/A'],
    ];
    const found = await check(workbookFile({ a: sheetRows(...rows) }), 'song_data');
    expect([reasonsOf(found), found.valid, found.warnings.length]).toEqual([['invalid_title'], 1, 2]);
  });
});

test.each(['#REF!', '#DIV/0!', '#NAME?', '#BEZUG!', '#¡VALOR!', '#ЗНАЧ!', '#NV', 'Err:502', 'Fehler:522'])(
  '%s is no id, unless ids are literal',
  async (error) => {
    const file = lines('station_id,geo_cd', `${error},DE`, `ST1,${error}`, '#1,DE');
    expect(reasonsOf(await check(file, 'stn-geocd'))).toEqual(['invalid_station_id', 'invalid_geo_cd']);
    expect((await check(file, 'stn-geocd', { input: { literalIds: true } })).valid).toBe(3);
  },
);

describe('splits', () => {
  const brief = ({ records }) =>
    records.map((row) =>
      ['song_id', 'isrc', 'label_id', 'artist_id', 'payee_id', 'share'].map((name) => row[name] ?? '').join(),
    );
  const declared = (source) => ({ sources: { deal: { feed: 'splits', ...source } } });

  test('a row has the most exact key that is written, and never falls through to another', async () => {
    const found = await check(
      lines(
        'song_id,isrc,label_id,artist_id,payee_id,share',
        ...['xx-abc-26-00001,,,,P,1', ',xx-abc-26-00001,,,P,2', ',,L1,,P,3', ',,,A1,P,4', 'S1,bad,L1,A1,P,5'],
        ...['#N/A,,,A1,P,6', 'NA,,,A1,P,6', ',bad,,A1,P,7', ',,L1,A1,P,8', ',,,,P,9'],
      ),
      'splits',
    );
    expect(brief(found)).toEqual([
      'xx-abc-26-00001,,,,P,1',
      ',XXABC2600001,,,P,2',
      ',,L1,,P,3',
      ',,,A1,P,4',
      'S1,,,,P,5',
    ]);
    expect(reasonsOf(found).join(' ')).toBe(
      'missing_song_id missing_song_id invalid_isrc label_and_artist missing_song_id',
    );
    expect(found.warnings).toContainEqual(expect.stringContaining('its row has the more exact song_id'));
  });

  test('a file needs one key, and a song-artist file may have all four', async () => {
    const byLabel = await check(lines('Label ID,label,artist name,payee_id,share', 'L1,Tin,Vela,P,100'), 'splits');
    expect([brief(byLabel), byLabel.warnings]).toEqual([[',,L1,,P,100'], []]);
    await expect(check(lines('payee_id,share', 'P,100'), 'splits')).rejects.toThrow('no song_id column');
    expect((await check(lines('song_id,artist_id,isrc,label_id', 'S1,A1,,L1'), 'song-artist')).valid).toBe(1);
  });

  test('a share has no thousands', async () => {
    const shares = ['"33,333"', '33.333', '"12,5 %"', '3.3333333333333335'];
    const { records } = await check(lines(...shares.map((share) => `S1,P,${share}`)), 'splits');
    expect(records.map(({ share }) => share)).toEqual(['33.333', '33.333', '12.5', '3.333333333333333']);
  });

  test('a declared source may have fractions, any key, or no header', async () => {
    const fractions = declared({ fields: { share: { from: 'part', unit: 'fraction' } } });
    const bare = await check(lines('S1;P;0.57', 'S1;P;0,07', 'S1;P;36%'), 'deal', fractions);
    expect(brief(bare)).toEqual(['S1,,,,P,57', 'S1,,,,P,7', 'S1,,,,P,36']);
    const byLabel = await check(
      lines('imprint,payee_id,share', 'L1,P,5'),
      'deal',
      declared({ fields: { label_id: 'imprint' } }),
    );
    expect(brief(byLabel)).toEqual([',,L1,,P,5']);
  });

  test('a column that is declared to be something else is no key', async () => {
    const source = declared({ fields: { song_id: 'ISRC', payee_id: 'artist_id' } });
    const found = await check(lines('isrc,artist_id,share', 'XXABC2600001,A1,5', ',A1,5'), 'deal', source);
    expect([brief(found), reasonsOf(found), found.warnings]).toEqual([
      ['XXABC2600001,,,,A1,5'],
      ['missing_song_id'],
      [],
    ]);
  });
});

describe('total rows', () => {
  const header = { revenue: `${columns.join()},item`, splits: 'song_id,payee_id,share' };
  const march = ['2026-03,DE,,10,EUR,', '2026-03,FR,,20,EUR,'];
  const [april, dollars] = ['2026-04,DE,,5,EUR,', '2026-03,US,,7,USD,'];
  const song = ['S1,P1,60', 'S1,P2,40'];
  const wrong = 'is not the sum of the other rows';

  test.each([
    ['revenue', [...march, 'Total,,,30,,'], 1],
    ['revenue', ['Grand total:,,,€30.00,EUR,', ...march], 1],
    ['revenue', [...march, '2026-03 Total,,,30,EUR,', april, '2026-04 Total,,,5,EUR,', 'Gesamtergebnis,,,35,EUR,'], 3],
    ['revenue', [...march, april, '2026-03,Summe,,30,EUR,', '2026-04,,Totale,5,EUR,'], 2],
    ['revenue', [...march, dollars, 'Total,,,30,EUR,', '2026-03,,,7,USD,Sum'], 2],
    ['revenue', [...march, ',,,30,EUR,'], 1],
    ['revenue', [...march, '2026-03,,,8,EUR,Lump sum'], 0],
    ['revenue', [...march, '2026-03,,,30,EUR,Total ads'], 1, 'ignored as a total'],
    [
      'revenue',
      [...march, 'Total,,,31,EUR,'],
      1,
      `amount "31", first on line 4, is a total and was ignored, but ${wrong}`,
    ],
    ['splits', [...song, 'S1 Total,,100', 'S2,P1,100', 'Total,,200'], 2],
    ['splits', ['S0,P1,100', ...song, 'S1,Total,100%'], 1],
    ['splits', ['S1 Total,,100', ...song, 'S2 Total,,50', 'S2,P1,50'], 2],
    ['splits', [...Array(3).fill('S1,P,33.3333333333333'), ',,100'], 1],
    ['splits', [...song, 'S2,Total,50', 'S2,Total Records,50'], 0],
    ['splits', [...song, 'S1,Total,90'], 1, wrong],
  ])('in %s %j, %i are ignored', async (feed, rows, ignored, warning?) => {
    const found = await check(lines(header[feed], ...rows), feed);
    expect(found).toMatchObject({ ignored, rejected: 0, warnings: warning ? [expect.stringContaining(warning)] : [] });
  });

  test('a row without a name that is no sum is a reject, and a removal is no total', async () => {
    expect(reasonsOf(await check(lines(header.revenue, ...march, ',,,31,EUR,'), 'revenue'))).toEqual(['missing_month']);
    expect((await check(lines('label_id,payee_id,share,deleted', 'Total,,,1'), 'splits')).valid).toBe(1);
  });

  test('a total is judged by the whole file, whatever the size of a slice', async () => {
    const file = lines(header.splits, ...Array.from({ length: 500 }, (_, at) => `S${at},P,2`), ',,1000');
    expect(await check(file, 'splits', { input: { sliceBytes: 1024 } })).toMatchObject({ ignored: 1, warnings: [] });
  });
});
