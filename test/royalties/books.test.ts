import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { runFiles } from '../../dist/operations/run-batch.js';
import { compareModels } from '../../dist/royalties/compare.js';
import { explainLines } from '../../dist/royalties/explain.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { at, booksOf, brief, playsOf } from './books.js';

const lean = { star: { days: 0 }, retention: { exportDays: 0 } };

test('plays of every feed are paid, a closed month stays as it was, and an amount is explained down to its lines', async () => {
  const home = await newHome(lean);
  const books = await booksOf(home);
  const hundred = (line) => Array.from({ length: 100 }, (_, index) => line(`U${index}`, at('2024-03-02', index * 300)));
  await home.run({
    'mob/a.csv': playsOf(1, '2024-03-02', { artist_id: 'OLD' }),
    'streams/a.csv': hundred((user, time) => `${user},${time},S2,x`),
    'log_data/a.json': hundred((userId, time) =>
      JSON.stringify({ page: 'NextSong', ts: time * 1000, length: 200, userId, song: 'Kite', artist: 'Trio' }),
    ),
    'song_data/a.json': JSON.stringify({ song_id: 'S3', title: 'Kite', artist_id: 'TRIO', artist_name: 'Trio' }),
    'lookups/song-artist.csv': ['S1,OLD', 'S2,DUO'],
    'lookups/revenue.csv': ['2024-03,,,1000,EUR', '2024-04,,,10,EUR', '2024-05,,,0,EUR'],
  });
  const statement = { month: '2024-03', pool: '1000' };
  const calculated = await home.fullReport('royalty-statement', statement);
  expect(calculated.rows).toMatchObject([{ artist_id: 'OLD', amount: '1000.00' }]);
  expect(calculated.warnings).toEqual([
    ...['log_data', 'streams'].map((feed) => expect.stringContaining(`100 plays from ${feed} can't qualify`)),
    expect.stringContaining(
      'The royalty books would pay otherwise: their rule, long-enough, judges 200 plays otherwise.',
    ),
  ]);
  expect(await home.fullReport('royalty-statement', { ...statement, qualify: 'long-enough' })).toMatchObject({
    rows: [{ amount: '497.51' }, { amount: '497.51' }, { amount: '4.98' }],
    warnings: [],
  });

  await expect(books.close('2024-04')).rejects.toThrow('close 2024-03 first');
  await books.close('2024-03');
  const march = await books.lines('2024-03');
  expect(brief(march)).toEqual(['2024-03 DUO S2 100 497.51', '2024-03 OLD S1 1 4.98', '2024-03 TRIO S3 100 497.51']);
  expect(await books.read((store) => compareModels(store, '2024-03', store.resources.settings.royalty))).toMatchObject([
    { payee_id: 'DUO', pro_rata: '497.51', user_centric: '498.34', difference: '0.83' },
    { payee_id: 'OLD', pro_rata: '4.98', user_centric: '3.33', difference: '-1.65' },
    { payee_id: 'TRIO', pro_rata: '497.51', user_centric: '498.33', difference: '0.82' },
  ]);

  // A new lead artist from April on, and March's parts written anew, change no figure of March.
  await home.run({
    'mob/b.csv': playsOf(2, '2024-04-02', { artist_id: 'NEW' }),
    'lookups/song-artist.csv': ['song_id,artist_id,valid_from', 'S1,NEW,2024-04-01'],
  });
  await home.correct({ kind: 'reprocess', from: '2024-03-01', to: '2024-03-31' });
  await books.close('2024-04', { minPayout: { EUR: '10.01' } });
  expect(brief(await books.lines('2024-04'))).toEqual(['2024-04 NEW S1 2 10.00']);

  const name = '=cmd|../<b>x';
  const { batch } = await home.run({ 'lookups/splits.csv': [`S2,${name},25`, 'S2,DUO,50'] });
  await books.close('2024-05');
  expect(await books.lines('2024-03')).toEqual(march);
  expect(brief(await books.lines('2024-05'))).toEqual([
    `2024-03 ${name} S2 100 124.38`,
    '2024-03 DUO S2 0 -248.75',
    '2024-03 OLD S1 0 -0.01',
    '2024-05 UNCLAIMED - 0 0.00',
    '2024-03 UNCLAIMED S2 100 124.38',
  ]);
  expect(await books.balances()).toMatchObject([
    { payee_id: name, payable: '124.38' },
    { payee_id: 'DUO', adjusted: '-248.75', payable: '0.00', carried_forward: '-248.75' },
    { payee_id: 'NEW', brought_forward: '10.00', payable: '10.00', carried_forward: '0.00' },
    { payee_id: 'OLD', carried_forward: '-0.01' },
    { payee_id: 'UNCLAIMED' },
  ]);

  const explain = (month, payee, song?) => books.read((store) => explainLines(store, month, payee, song));
  const files = [
    { file: 'streams/a.csv', batch: 1, plays: 100, lines: Array.from({ length: 100 }, (_, index) => index + 1) },
  ];
  const [earning] = await explain('2024-03', 'DUO');
  expect(earning).toMatchObject({ weight: 100, share: '100', pool: { amount: '1000.00', plays: 201 }, files });
  expect(earning.steps).toContain('1,000.00 EUR × 100 ÷ 201 = 497.512438.');
  const [adjustment] = await explain('2024-05', 'DUO', 'S2');
  expect(adjustment).toMatchObject({ due: '248.76', share: '50', causes: [{ batch, changed: 'splits' }], files });
  expect(adjustment.steps).toContain('Earlier closes booked 497.51, so the adjustment is -248.75.');
  expect((await explain('2024-05', 'UNCLAIMED'))[0].steps[1]).toContain('all of it is unclaimed');

  expect(await home.json('royalties', 'statement', '--month', '2024-03')).toEqual(march);
  const out = newFolder();
  const written = await home.json('royalties', 'statement', '--month', '2024-05', '--out', join(out, 'may'));
  expect(filesIn(out)).toEqual(
    written.flatMap(({ csv, workbook, page }) => [csv, workbook, page].map((file) => `may/${file}`)).sort(),
  );
  expect(written.map(({ payee_id }) => payee_id)).toEqual([name, 'DUO', 'OLD', 'UNCLAIMED', 'NEW']);
  const read = (file) => readFileSync(join(out, 'may', file));
  expect(String(read(written[0].csv))).toContain(`,'${name},`);
  expect(String(read(written[1].csv))).toContain(',0,-248.75,EUR');
  expect(String(read(written[0].page))).toContain('<h1><bdi>=cmd|../&lt;b&gt;x</bdi></h1>');
  const sheet = strFromU8(unzipSync(read(written[0].workbook))['xl/worksheets/sheet1.xml']);
  expect(sheet).toContain('t="inlineStr"><is><t xml:space="preserve">=cmd|../&#60;b&#62;x</t>');
  expect(sheet).toContain('<v>124.38</v>');
  expect(await home.query("select sum(amount) from reports.royalty_lines where for_month = '2024-03'")).toEqual([
    { sum: '1000.00' },
  ]);
});

test('bad revenue and splits are rejects with their cause, and a close says so, or refuses', async () => {
  const home = await newHome(lean);
  const books = await booksOf(home);
  const run = await home.run({
    'mob/a.csv': [
      ...playsOf(3, '2024-03-02'),
      ...playsOf(1, '2024-03-03', { song_id: 'S2' }),
      ...playsOf(1, '2024-03-04', { geo_cd: 'IT' }),
    ],
    'lookups/revenue.csv': [
      'month,territory,tier,amount,currency',
      ...[
        '2024-03,A,,100,eur',
        '2024-03,DE,,5,EUX',
        '2024-03,FR,,1.005,EUR',
        '2024-03,JP,,1.5,JPY',
        '2024-03,US,,-1,USD',
      ],
      ...[
        '2024-03,A,gold,1,EUR',
        'March,,,1,EUR',
        '2024-03,GB,,1,GBP',
        '2024-03,GB,,2,GBP',
        '2024-03-01,kw,free,1.005,KWD',
      ],
    ],
    'lookups/splits.csv': ['S1,P1,60', 'S1,P2,40.5', 'S2,P1,50%', 'S3,P1,-1', 'S3,P2,10', 'S4,P1,250'],
  });
  expect(run).toMatchObject({ status: 'completed', lookup_rejects: 12 });
  expect((await home.query('select detail from rejects order by file_id, line')).map(({ detail }) => detail)).toEqual([
    'currency "EUX": not an ISO 4217 code such as EUR',
    'amount "1.005": more decimals than the 2 of EUR',
    'amount "1.5": more decimals than the 0 of JPY',
    'amount "-1": negative',
    'tier "gold": not paid, free or blank',
    'month "March": not a month such as 2026-03',
    ...Array(2).fill('the file gives this pool more than one amount, currency or number of subscribers'),
    ...Array(2).fill('the shares of S1 add up to 100.5'),
    'share "-1": negative',
    'share "250": over 100',
  ]);
  expect(await home.sql('select song_id, payee_ids, shares from splits')).toEqual([
    { song_id: 'S2', payee_ids: ['P1'], shares: ['50'] },
  ]);

  await expect(books.close('2024-02')).rejects.toThrow('2024-02 has no pool');
  await expect(books.close('2099-01')).rejects.toThrow('2099-01 is not over');
  await home.query("insert into stale_days values ('2024-03-02', 1)");
  await expect(books.close('2024-03')).rejects.toThrow('Plays of 2024-03-02 are stale');
  await home.query('delete from stale_days');
  const session = await home.session();
  const strict = { settings: { ...session.settings, quality: { maxRejectShare: 0 } } };
  const held = await runFiles(
    { ...session, ...strict },
    writeFiles({ 'mob/b.csv': [...playsOf(1, '2024-03-09'), 'cut'] }),
  );
  await expect(books.close('2024-03')).rejects.toThrow(`Batch ${held.batch} is held`);
  await home.correct({ kind: 'undo', target: held.batch });

  const warnings = [];
  await books.close('2024-03', {}, { warn: (text) => warnings.push(text) });
  expect(warnings).toEqual(
    expect.arrayContaining([
      expect.stringMatching(
        /^rejected-row: lookups\/revenue.csv:3\. 1 row rejected for 2024-03 DE \(invalid_currency\)/,
      ),
      expect.stringMatching(/^rejected-row: \d more findings/),
      expect.stringContaining('no-pool: 2024-03, IT, free. No pool fits 1 qualifying play, so it earns nothing.'),
    ]),
  );
  expect(brief(await books.lines('2024-03'))).toEqual([
    '2024-03 A1 S1 3 75.00',
    '2024-03 P1 S2 1 12.50',
    '2024-03 UNCLAIMED S2 1 12.50',
    '2024-03 UNCLAIMED - 0 1.005',
  ]);
});

test('a month whose plays were dropped is not worked out as if it had none', async () => {
  const home = await newHome({ ...lean, royalty: { minYearPlays: 3 } });
  const books = await booksOf(home);
  await home.run({
    'mob/a.csv': [...playsOf(4, '2024-03-02'), ...playsOf(3, '2024-03-03', { song_id: 'S2', artist_id: 'A2' })],
    'mob/b.csv': [...playsOf(1, '2024-04-02'), ...playsOf(2, '2024-04-03', { song_id: 'S3' })],
    'lookups/revenue.csv': ['2024-03,,,70,EUR', '2024-04,,,10,EUR', '2024-05,,,0,EUR'],
  });
  await books.close('2024-03');
  await home.query(`
    insert into dropped_days values ('plays', '2024-03-02'), ('plays', '2024-03-03');
    delete from day_counts where day < '2024-04-01'; update parts set retired_at = now() where last_day < '2024-04-01'`);

  expect((await books.close('2024-04')).warnings).toContainEqual(expect.stringContaining('up to 2024-03 were dropped'));
  expect(brief(await books.lines('2024-04'))).toEqual(['2024-04 A1 S1 1 10.00']);
  await home.run({ 'lookups/revenue.csv': ['2024-03,,,77,EUR'] });
  await books.close('2024-05');
  expect(brief(await books.lines('2024-05'))).toEqual([
    '2024-03 A1 S1 0 4.00',
    '2024-03 A2 S2 0 3.00',
    '2024-05 UNCLAIMED - 0 0.00',
  ]);
  expect(await books.problems()).toEqual([]);
});
