// @module-tag long
import { afterAll, beforeAll, expect, test } from 'vitest';
import { appPlays, newService, revenue, songs } from './service.js';

const months = ['2024-01', '2024-02', '2024-03'];
const labels = ['L1', 'L2', 'L3', 'L4'];
const splits = (...rows) => ['song_id,isrc,label_id,artist_id,payee_id,share,territory', ...rows];
const many = (count, play) => Array.from({ length: count }, () => ({ day: '2024-03-09', ...play }));

let service: Awaited<ReturnType<typeof newService>>;

// In each month four labels have two songs each, and every song has five plays in each of two countries.
beforeAll(async () => {
  service = await newService({}, { keep: true });
  const tracks = labels.flatMap((label) => ['a', 'b'].map((side) => ({ label, song: label + side })));
  await service.home.run({
    'app/a.csv': appPlays(
      months.flatMap((month) =>
        tracks.flatMap(({ song }) => ['DE', 'GB'].flatMap((geo) => many(5, { song, geo, day: `${month}-09` }))),
      ),
    ),
    'song_data/a.csv': songs(...tracks.map(({ label, song }) => `${song},${song},A${song},,,,${label},`)),
    'lookups/splits.csv': splits(...labels.map((label) => `,,${label},,${label},100,`), ',,L1,,L1,100,FR'),
    'lookups/revenue.csv': revenue(
      ...months.flatMap((month, index) => [`${month},DE,,${600 + index * 100},EUR`, `${month},GB,,400,GBP`]),
    ),
  });
  for (const month of months.slice(0, 2)) expect((await service.books.close(month)).warnings).toEqual([]);
});
afterAll(() => service.home.close());

const found = async () =>
  (await service.books.review('2024-03')).map(({ check, subject, amount, currency }) =>
    [check, subject, amount, currency].filter(Boolean).join(' | '),
  );

const farm = Array.from({ length: 2000 }, (_, index) => ({
  ...{ user: `bot${index % 20}`, song: 'L4a', seconds: 31, geo: 'FR' },
  start: new Date(Date.parse('2024-03-10') + index * 47_000).toISOString(),
}));

test.each([
  [
    'unmatched plays',
    { 'app/x.csv': appPlays(many(10, { title: 'Stray', name: 'Nobody' })) },
    ['unclaimed | unmatched songs | 160.00 | EUR'],
  ],
  [
    'a split under 100',
    { 'lookups/splits.csv': splits('L1a,,,,L1,80,DE') },
    [' | 20.00', ' in 2024-02 | 17.50', ' in 2024-01 | 15.00'].map(
      (held) => `unclaimed | splits under 100${held} | EUR`,
    ),
  ],
  [
    'a song without a label',
    { 'song_data/x.csv': songs('N1,New,NEW,,,,,'), 'app/x.csv': appPlays(many(10, { song: 'N1' })) },
    ['no-split | NEW | 160.00 | EUR', 'unusual-payee | NEW | 160.00 | EUR'],
  ],
  [
    'splits for what no one knows',
    {
      'lookups/splits.csv': splits(
        'L9a,,,,P,100,',
        ',NLXX92400009,,,P,100,',
        ',,L9,,P,100,',
        ',,,A9,P,100,',
        'L1a,,,,P,100,UK',
      ),
    },
    ['A9', 'L9', 'L9a', 'NLXX92400009', 'L1a'].map((key) => `unused-split | ${key}`),
  ],
  [
    'a pool for UK',
    { 'lookups/revenue.csv': revenue('2024-03,UK,,50,GBP') },
    ['unclaimed | pools with no play | 50.00 | GBP', 'idle-pool | 2024-03, UK, any tier | 50.00 | GBP'],
  ],
  [
    'plays in a country without a pool',
    { 'app/x.csv': appPlays(many(3, { song: 'L1a', geo: 'AT' })) },
    ['no-pool | 2024-03, AT, free'],
  ],
  [
    'a pool with a zero too many',
    { 'lookups/revenue.csv': revenue('2024-03,DE,,8000,EUR') },
    ['unusual-pool | 2024-03, DE, any tier | 8000.00 | EUR'],
  ],
  [
    'a pool in the wrong currency',
    { 'lookups/revenue.csv': revenue('2024-03,GB,,400,USD') },
    ['unusual-pool | 2024-03, GB, any tier | 400.00 | USD'],
  ],
  [
    "a slip in a payee's id",
    { 'lookups/splits.csv': ['label_id,payee_id,share,territory,valid_from', 'L2,LL2,100,DE,2024-03-01'] },
    ['unusual-payee | LL2 | 200.00 | EUR', 'unusual-payee | L2 | 0.00 | EUR'],
  ],
  [
    'a sale without its date',
    { 'lookups/splits.csv': splits('L3a,,,,L4,100,GB') },
    ['unusual-payee | L3 | -100.00 | GBP', 'unusual-payee | L4 | 100.00 | GBP'],
  ],
  [
    'rejected rows',
    {
      'lookups/revenue.csv': revenue('2024-03,DE,paid,5,EUX', '2024-04,DE,,five,EUR'),
      'lookups/splits.csv': splits('L1a,,,,P1,60,DE', 'L1a,,,,P2,60,DE'),
      'lookups/excluded-listeners.csv': ['user_id,month', 'U1,March'],
    },
    [
      'rejected-row | lookups/revenue.csv:2',
      'rejected-row | lookups/splits.csv:2 | 100.00 | EUR',
      'rejected-row | lookups/splits.csv:2 | 50.00 | GBP',
      'rejected-row | lookups/excluded-listeners.csv:2',
    ],
  ],
  ['a match to no song', { 'lookups/song-matches.csv': ['Stray,Nobody,L1c'] }, ['unused-match | Stray by Nobody']],
  [
    'a date that is not read',
    { 'lookups/splits.csv': ['label_id,payee_id,share,Effective date', 'L1,L1,100,2024-04-01'] },
    ['file-warning | lookups/splits.csv'],
  ],
  [
    'two sponsors with one amount',
    { 'lookups/revenue.csv': revenue('2024-03,GB,,400,GBP', '2024-03,GB,,400,GBP') },
    ['file-warning | lookups/revenue.csv'],
  ],
  [
    'a refused file',
    { 'lookups/revenue-extra.csv': ['month,sum', '2024-03,5'] },
    ['rejected-row | lookups/revenue-extra.csv'],
  ],
  [
    'a farm',
    { 'app/x.csv': appPlays(farm), 'lookups/revenue.csv': revenue('2024-03,FR,,90,EUR') },
    ['suspicious | L4a | 190.00 | EUR', 'suspicious | L4a | 50.00 | GBP'],
  ],
])('the review names %s, and nothing else', async (_, files, expected) => {
  const { batch } = await service.home.run(files);
  const findings = await found();
  await service.home.correct({ kind: 'undo', target: batch, lookups: true });
  expect(findings).toEqual(expected);
});

test('it says nothing of the clean quarter, or of rejects that later files have mended', async () => {
  expect(await found()).toEqual([]);
  const { home } = service;
  await home.run({
    'lookups/revenue.csv': revenue('2024-03,DE,,eight hundred,EUR', 'March,GB,,400,GBP'),
    'lookups/splits.csv': splits(',,L1,,L1,1000,'),
  });
  await home.run({ 'lookups/revenue.csv': revenue('2024-04,DE,,800,EUR') });
  expect(await found()).toHaveLength(4);
  await home.run({
    'lookups/revenue.csv': revenue('2024-03,DE,,800,EUR', '2024-03,GB,,400,GBP'),
    'lookups/splits-2.csv': splits(',,L1,,L1,100,'),
  });
  expect(await found()).toEqual([]);
});

test('preview and close print the findings, and a person is asked again if they change', async () => {
  const { home, books } = service;
  await home.run({ 'lookups/revenue.csv': revenue('2024-03,UK,,50,GBP') });
  expect(await home.json('royalties', 'review', '--month', '2024-03')).toMatchObject([
    { check: 'unclaimed' },
    {
      check: 'idle-pool',
      amount: '50.00',
      currency: 'GBP',
      detail: expect.stringContaining('must be written as the plays have it'),
    },
  ]);
  const { stderr } = await home.cli('royalties', 'preview', '--month', '2024-03');
  expect(stderr).toContain('All payees, in GBP: 400.00 to pay, 50.00 held');
  expect(stderr).toContain('Warning: idle-pool: 2024-03, UK, any tier, 50.00 GBP.');

  await expect(books.close('2024-03', {}, { confirm: async () => false })).rejects.toThrow('2024-03 stays open');
  const told = [];
  async function confirm() {
    if (told.length === 2) await home.run({ 'lookups/revenue.csv': revenue('2024-03,UK,,60,GBP') });
    return true;
  }
  const closed = await books.close('2024-03', {}, { confirm, warn: (text) => told.push(text) });
  expect(told.map((text) => /\d\d\.00/.exec(text)[0])).toEqual(['50.00', '50.00', '60.00', '60.00']);
  expect(closed).toMatchObject({
    warnings: told.slice(2),
    totals: [{ held: '0.00' }, { payable: '400.00', held: '60.00' }],
  });
});
