import { expect, test } from 'vitest';
import { newHome } from '../support/home.js';
import { sheetRows, workbookFile } from './workbook-file.js';

const containing = (...texts: string[]) => texts.map((text) => expect.stringContaining(text));

test("a pool's items are added up, and a batch tells what may not be meant", async () => {
  const home = await newHome({ star: { days: 0 } });
  const header = 'month;territory;tier;amount;currency;item';
  const pools = async () =>
    (await home.query('select * from revenue_versions where not deleted order by batch_id, month, territory')).map(
      ({ month, territory, amount, items }) => [month, territory, amount, items],
    );
  const first = await home.run({
    'lookups/revenue.csv': [
      header,
      ...['2026-01;DE;;0,10;EUR;subs', '2026-01;DE;;0,20;EUR;ads', '2026-01;DE;;0,20;EUR;ads'],
      ...['2026-01;JP;;1.000;JPY;ads', '2026-01;JP;;500;JPY;', '2026-01;US;;5;USD;', '2026-01;US;;5,00;USD;'],
      ...['2026-02;DE;;1;EUR;ads', '2026-02;DE;;2;EUR;ads', '2026-02;DE;;3;EUR;subs'],
      ...['2026-02;FR;;1;EUR;ads', '2026-02;FR;;1;USD;subs'],
      ...[
        '2026-03;DE;;1;EUR;',
        '2026-03;FR;;2;EUR;',
        '2026-03;;;3;EUR;',
        '2026-03;#N/A;;9;EUR;',
        '2026-03;Total;;15;EUR;',
      ],
    ],
  });
  expect(await pools()).toEqual([
    ['2026-01', 'DE', '0.30', 'ads\x1fsubs'],
    ['2026-01', 'JP', '1500', 'ads'],
    ['2026-01', 'US', '5.00', null],
    ['2026-03', 'DE', '1.00', null],
    ['2026-03', 'FR', '2.00', null],
    ['2026-03', null, '3.00', null],
  ]);
  expect(first.warnings).toEqual(
    containing(
      '5 rows rejected, so the file changes nothing for 2026-02 DE, 2026-02 FR, 2026-03 #N/A.',
      'equal rows for 2026-01 DE, 2026-01 US count once. To add them up, give each its own name in a column "item"',
      'the amount for 2026-03 is the sum of other rows',
    ),
  );

  const second = await home.run({
    'lookups/revenue.csv': [`${header};deleted`, '2026-01;DE;;7;EUR;ads;', '2026-01;JP;;;;;1'],
  });
  expect((await pools()).at(-1)).toEqual(['2026-01', 'DE', '7.00', 'ads']);
  expect(second.warnings).toEqual(containing('drops ads of 2026-01 JP, subs of 2026-01 DE.'));
});

test('splits of each key are stored as sent, and a rejected row holds back the others of its key', async () => {
  const home = await newHome({ star: { days: 0 } });
  const { warnings } = await home.run({
    'lookups/splits.csv': [
      'song_id,isrc,label_id,artist_id,payee_id,share',
      ...['P1', 'P2', 'P3'].flatMap((payee) => [`S1,,,,${payee},33.34`, `S2,,,,${payee},33.35`]),
      ...[',xx-abc-26-00001,,,P1,60', ',XXABC2600001,,,P2,40', ',,L1,,P1,0.6', ',,L1,,P2,0.4', ',,,A1,P1,0.5%'],
      ...[',XXABC2600002,,,P1,60', ',xx-abc-26-00002,,,#REF!,40', ',XXABC2600003,,,P1,60', ',xx-abc-26-00003,,,P2,4,0'],
      ...[',,L2,,P1,50', ',,,A2,P1,50', ',,L2,A2,P2,50'],
    ],
  });
  const key = 'coalesce(song_id, isrc, label_id, artist_id)';
  expect(
    await home.query(`select ${key} as key, translate(shares, chr(31), ' ') as shares from splits_versions order by 1`),
  ).toEqual([
    { key: 'A1', shares: '0.5' },
    { key: 'L1', shares: '0.6 0.4' },
    { key: 'S1', shares: '33.34 33.34 33.34' },
    { key: 'XXABC2600001', shares: '60 40' },
  ]);
  expect(warnings).toEqual(
    containing(
      '6 rows rejected, so the file changes nothing for A2, L2, S2, XXABC2600002, XXABC2600003.',
      'the shares of L1 add up to 1% or less. If 0.6 means 60%, declare a source whose share has unit: "fraction"',
    ),
  );
});

test('a merged cell is that of each of its rows, but a merged share is not, and a moved date gets a warning', async () => {
  const home = await newHome({ star: { days: 0 } });
  const text = (reference, value) => `<c r="${reference}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const rows = sheetRows(
    ['song_id', 'payee_id', 'share', 'territory', 'valid_from'],
    [text('A2', 'S1'), 'P', '60', text('D2', 'US'), text('E2', '2026-10-01')],
    [text('B3', 'Q'), '40'],
    ['S2', 'P', text('C4', '50')],
    ['S2', 'Q'],
  );
  const merges = ['A2:A3', 'D2:D3', 'E2:E3', 'C4:C5'].map((range) => `<mergeCell ref="${range}"/>`).join('');
  const workbook = workbookFile({ Splits: `${rows}</sheetData><mergeCells>${merges}</mergeCells><sheetData>` });
  expect(await home.run({ 'lookups/splits.xlsx': workbook })).toMatchObject({ lookup_rejects: 1 });
  expect(await home.sql('select song_id, territory, valid_from, payee_ids from splits')).toEqual([
    { song_id: 'S1', territory: 'US', valid_from: new Date('2026-10-01'), payee_ids: ['P', 'Q'] },
  ]);

  const header = 'song_id,payee_id,share,territory,valid_from,deleted';
  const moved = await home.run({ 'lookups/splits.csv': [header, 'S1,P,60,US,2026-11-01,', 'S1,Q,40,US,2026-11-01,'] });
  expect(moved.warnings).toEqual(containing('the same payees have a split of S1 from another date'));
  const mended = await home.run({
    'lookups/splits.csv': [header, 'S1,,,US,2026-10-01,1', 'S1,P,60,US,2026-11-01,', 'S1,Q,40,US,2026-11-01,'],
  });
  expect(mended.warnings).toEqual([]);
});
