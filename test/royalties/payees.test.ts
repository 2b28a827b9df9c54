import { expect, test } from 'vitest';
import { payeeStatement } from '../../dist/royalties/documents/payee-statements.js';
import { brief } from './books.js';
import { appPlays, newService, revenue, songs } from './service.js';

const splits = (...rows) => ['song_id,isrc,label_id,artist_id,payee_id,share,territory,valid_from', ...rows];
const isrc = (number) => `NLXX9240000${number}`;

test("a single with its album track's ISRC takes nothing from the label, and a closed statement keeps its names", async () => {
  const { home, books, paidFor } = await newService();
  const recording = { isrc: isrc(1), title: 'Kite', name: 'Ada' };
  await home.run({
    'app/a.csv': appPlays([{ ...recording, album: 'Long Player' }, recording]),
    'song_data/a.csv': songs(`T1,Kite,ADA,Ada,${isrc(1)},Long Player,FERN,Fern Records`),
    'lookups/splits.csv': ['T1,FERN,100'],
    'lookups/revenue.csv': revenue('2024-03,,,1000,EUR', '2024-04,,,0,EUR'),
  });
  await books.close('2024-03');
  await home.run({
    'song_data/b.csv': songs(
      'S1,Kite,ADA,Ada,NL-XX9-24-00001,Kite - Single,,',
      `T1,Kite (2024),ADA,Ada,${isrc(1)},Long Player,FERN,Fern Music`,
    ),
  });
  await books.close('2024-04');

  // The play that names no album goes to the lowest id, whose money follows the recording's split.
  expect(brief(await books.lines('2024-04')).slice(0, 2)).toEqual([
    '2024-03 FERN S1 1 500.00',
    '2024-03 FERN T1 -1 -500.00',
  ]);
  expect(await paidFor('2024-03')).toEqual({ FERN: '1000.00' });
  const { db } = await home.session();
  const statement = (month) => db.transaction((tx) => payeeStatement(tx, month, 'FERN'));
  expect(await statement('2024-03')).toMatchObject({ name: 'Fern Records', lines: [{ title: 'Kite' }] });
  expect(await statement('2024-04')).toMatchObject({
    name: 'Fern Music',
    lines: [{ title: 'Kite' }, { title: 'Kite (2024)' }],
  });

  await home.query(
    "set local session_replication_role = replica; update royalty_names set name = 'Other' where month = '2024-04'",
  );
  expect(await books.problems()).toEqual([expect.stringContaining('The seal of 2024-04 is broken')]);
});

test('splits reach recordings by their ISRC, however it is written, and thirds are thirds', async () => {
  const { home, books, paidFor } = await newService();
  const run = await home.run({
    'app/a.csv': appPlays(
      [1, 2, 3, 4, 5].map((number) => ({ isrc: isrc(number), title: `Song ${number}`, name: 'Ada' })),
    ),
    'song_data/a.csv': songs(
      ...[1, 3, 4, 5].map((number) => `${isrc(number)},Song ${number},ADA,Ada,${isrc(number)},,,`),
    ),
    'lookups/splits.csv': [
      ...['NL-XX9-24-00001,L1,100', `${isrc(2)},L2,100`, `${isrc(3)},L3,50`, `${isrc(3)},L3,50`],
      ...['L4', 'L5', 'L6'].flatMap((payee) => [
        `${isrc(4)},${payee},33.333333333333336`,
        `${isrc(5)},${payee}b,33.3333333333333`,
      ]),
    ],
    'lookups/revenue.csv': revenue('2024-03,,,500,EUR', '2024-04,,,0,EUR'),
  });
  expect(run.lookup_rejects).toBe(0);
  expect((await books.close('2024-03')).warnings).toEqual([]);
  const thirds = { L4: '33.34', L4b: '33.34', L5: '33.33', L5b: '33.33', L6: '33.33', L6b: '33.33' };
  expect(await paidFor('2024-03')).toEqual({ L1: '100.00', L2: '100.00', L3: '100.00', ...thirds });

  await home.run({ 'lookups/splits.csv': splits(`,${isrc(1)},,,L9,100,,`) });
  await books.close('2024-04');
  expect(await paidFor('2024-03')).toEqual({ L9: '100.00', L2: '100.00', L3: '100.00', ...thirds });
});

test('40 rows of splits pay 40 labels, and one more sells a catalogue in mid-month', async () => {
  const { home, books, paidFor } = await newService();
  const labels = Array.from({ length: 40 }, (_, label) => `L${label}`);
  const tracks = labels.flatMap((label) => [1, 2, 3].map((track) => ({ label, song: `${label}-${track}` })));
  await home.run({
    'app/a.csv': appPlays(tracks.flatMap(({ song }) => ['2024-03-14', '2024-03-15'].map((day) => ({ song, day })))),
    'song_data/a.csv': songs(...tracks.map(({ label, song }) => `${song},${song},A${song},,,,${label},`)),
    'lookups/splits.csv': ['label_id,payee_id,share', ...labels.map((label) => `${label},${label},100`)],
    'lookups/revenue.csv': revenue('2024-03,,,4000,EUR', '2024-04,,,0,EUR'),
  });
  expect((await books.close('2024-03')).warnings).toEqual([]);
  const each = Object.fromEntries(labels.map((label) => [label, '100.00']));
  expect(await paidFor('2024-03')).toEqual(each);

  await home.run({ 'lookups/splits.csv': ['label_id,payee_id,share,valid_from', 'L7,BUYER,100,2024-03-15'] });
  await books.close('2024-04');
  expect(await paidFor('2024-03')).toEqual({ ...each, L7: '50.00', BUYER: '50.00' });
  expect(await home.json('lookups', 'splits', 'L7')).toMatchObject([{ payee_ids: ['L7'] }, { payee_ids: ['BUYER'] }]);
});

test('unmatched plays are paid until there is a catalogue, then held until a match or a split claims them', async () => {
  const { home, books, paidFor } = await newService();
  await home.run({
    'app/a.csv': appPlays([
      { title: 'Kite', name: 'Ada' },
      { title: 'Kyte', name: 'Ada' },
      { title: 'Moth', name: 'Bo', isrc: isrc(7) },
    ]),
    'lookups/revenue.csv': revenue('2024-03,,,300,EUR', '2024-04,,,0,EUR'),
  });
  const payees = async (royalty?) =>
    (await books.preview('2024-03', royalty)).map(({ payee_id }) => payee_id.split('-')[0]).sort();
  expect(await payees()).toEqual(['artist', 'artist', 'artist']);
  expect(await payees({ unmatched: 'hold' })).toEqual(['UNCLAIMED', 'UNCLAIMED', 'UNCLAIMED']);
  await home.run({ 'song_data/a.csv': songs('S1,Kite,ADA,Ada,,,,') });
  expect(await payees({ unmatched: 'pay' })).toEqual(['ADA', 'artist', 'artist']);

  await expect(books.close('2024-03', { maxUnclaimedShare: 0.5 })).rejects.toThrow('It would hold 200.00 EUR, 66.7%');
  expect((await books.close('2024-03')).totals).toMatchObject([{ payees: 1, payable: '100.00', held: '200.00' }]);
  await home.run({ 'lookups/song-matches.csv': ['Kyte,Ada,S1'], 'lookups/splits.csv': [`${isrc(7)},BO,100`] });
  expect((await books.close('2024-04')).totals).toMatchObject([
    { payable: '200.00', held: '-200.00', carried_forward: '0.00' },
  ]);
  expect(await paidFor('2024-03')).toEqual({ ADA: '200.00', BO: '100.00' });
});

test('a pool is rounded among its payees first, and the report says that it does otherwise', async () => {
  const { home, books, paidFor } = await newService();
  await home.run({
    'app/a.csv': appPlays(
      Array.from({ length: 200 }, (_, song) => ({ song: `S${song}`, artist: song % 2 ? 'Z' : 'A' })),
    ),
    'lookups/revenue.csv': revenue('2024-03,,,3,EUR'),
  });
  await books.close('2024-03');
  expect(await paidFor('2024-03')).toEqual({ A: '1.50', Z: '1.50' });
  expect(await home.fullReport('royalty-statement', { pool: '3', qualify: 'long-enough', by: 'artist' })).toMatchObject(
    {
      rows: [{ amount: '2.00' }, { amount: '1.00' }],
      warnings: [expect.stringContaining('they round a pool among its payees')],
    },
  );
});

test('the report keeps its figures where the books differ, and says why', async () => {
  const { home, books } = await newService({ royalty: { model: 'user-centric' } });
  const fan = { user: 'fan', song: 'S1', artist: 'A' };
  await home.run({
    'app/a.csv': appPlays([
      fan,
      fan,
      { ...fan, day: '2024-03-03' },
      { song: 'S2', artist: 'B' },
      { user: 'bot', song: 'S3', artist: 'C' },
    ]),
    'lookups/excluded-listeners.csv': ['bot,2024-03'],
    'lookups/revenue.csv': revenue('2024-03,,,120,EUR'),
  });
  const { stdout, stderr } = await home.cli(
    ...'report royalty-statement --pool 120 --qualify long-enough --format csv'.split(' '),
  );
  expect(stdout).toBe('artist_id,song_id,plays,amount\nA,S1,3,72.00\nB,S2,1,24.00\nC,S3,1,24.00\n');
  expect(stderr).toMatch(
    /would pay otherwise: they share user-centric; .* 1 play of excluded listeners; .* 1 repeat of a play/,
  );
  expect(brief(await books.preview('2024-03'))).toEqual(['2024-03 A S1 2 60.00', '2024-03 B S2 1 60.00']);

  const charted = async (parameters) => (await home.report('top-songs', parameters)).map(({ song_id }) => song_id);
  expect(await charted({})).toEqual(['S1', 'S2', 'S3']);
  expect(await charted({ 'without-excluded': 'true' })).toEqual(['S1', 'S2']);
});
