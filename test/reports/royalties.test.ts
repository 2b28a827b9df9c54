import { expect, test } from 'vitest';
import { newHome } from '../support/home.js';
import { byteOrder, groupBy, money, sum } from '../support/play-model.js';
import { mobCsv, noon, play } from '../support/plays.js';
import { seeded } from '../support/random.js';

const month = '2024-05';
const centsOf = (amount) => BigInt(amount.replace('.', ''));
const leadOf = (song) => `A${song.slice(1) % 4}`;

function plainStatement(plays, pool, model) {
  const qualifying = plays.filter(
    (one) =>
      (one.like === '1' || one.song_end_type === '0') &&
      one.end_ts - one.start_ts >= 30 &&
      one.end_ts - one.start_ts <= 21_600,
  );
  const byUser = groupBy(qualifying, ({ user_id }) => user_id);
  const product = [...byUser.values()].reduce((all, own) => all * BigInt(own.length), 1n);
  const weightOf = (one) => (model === 'pro-rata' ? 1n : product / BigInt(byUser.get(one.user_id).length));
  const total = qualifying.reduce((all, one) => all + weightOf(one), 0n);
  const byId = (a, b) => byteOrder(a.artist_id, b.artist_id) || byteOrder(a.song_id, b.song_id);
  const rows = [...groupBy(qualifying, ({ song_id }) => song_id)].map(([song_id, own]) => {
    const exact = own.reduce((all, one) => all + weightOf(one), 0n) * centsOf(pool);
    return { artist_id: leadOf(song_id), song_id, plays: own.length, cents: exact / total, remainder: exact % total };
  });
  const left = Number(rows.reduce((rest, row) => rest - row.cents, centsOf(pool)));
  for (const row of rows.toSorted((a, b) => Number(b.remainder - a.remainder) || byId(a, b)).slice(0, left))
    row.cents++;
  return rows
    .sort((a, b) => b.plays - a.plays || Number(b.cents - a.cents) || byId(a, b))
    .map(({ cents, remainder, ...row }) => ({ ...row, amount: money(cents) }));
}

test('statements equal a plain calculation and sum to the pool, in any order of arrival', {
  tags: ['long'],
}, async () => {
  const random = seeded(3);
  const plays = Array.from({ length: 900 }, (_, index) =>
    play({
      user_id: `U${random.below(1 + random.below(60))}`,
      song_id: `S${random.below(40)}`,
      start_ts: noon + index * 1000,
      end_ts: noon + index * 1000 + random.pick([29, 30, 200, 200, 21_600, 21_601]),
      like: random.pick([0, 1]),
      song_end_type: random.pick([0, 1, 2]),
    }),
  );
  const lookups = {
    'lookups/song-artist.csv': Array.from({ length: 40 }, (_, song) => [
      `S${song},${leadOf(`S${song}`)}`,
      `S${song},guest`,
    ]).flat(),
  };
  const [atOnce, inPieces] = [await newHome(), await newHome()];
  await atOnce.run({ ...lookups, 'mob/a.csv': mobCsv([...plays, play({ start_ts: noon - 30 * 86_400 })]) });
  const shuffled = random.shuffled(plays);
  await inPieces.run({ 'mob/a.csv': mobCsv(shuffled.slice(400)) });
  await inPieces.run({ ...lookups, 'mob/b.csv': mobCsv(shuffled.slice(0, 450)) });

  const pools = [
    '0.01',
    '0.39',
    '100.00',
    '12345678901234567890.99',
    ...Array.from({ length: 12 }, () => money(BigInt(1 + random.below(1e9)))),
  ];
  for (const model of ['pro-rata', 'user-centric']) {
    for (const pool of pools) {
      for (const home of [atOnce, inPieces]) {
        const statement = await home.report('royalty-statement', { month, pool, model });
        expect(statement, `${model} ${pool}`).toEqual(plainStatement(plays, pool, model));
        expect(statement.reduce((all, { amount }) => all + centsOf(amount), 0n)).toBe(centsOf(pool));
      }
    }
    const perSong = groupBy(plainStatement(plays, '100.00', model), ({ artist_id }) => artist_id);
    for (const { artist_id, ...row } of await atOnce.report('royalty-statement', {
      month,
      pool: '100',
      model,
      by: 'artist',
    })) {
      const songs = perSong.get(artist_id);
      expect(row).toEqual({
        plays: sum(songs, (song) => song.plays),
        amount: money(songs.reduce((all, song) => all + centsOf(song.amount), 0n)),
      });
    }
  }
  expect(await atOnce.fullReport('royalty-statement', { month: '2023-01', pool: '5' })).toMatchObject({
    rows: [],
    note: expect.stringContaining('nothing is paid'),
  });
});

test('suspicious listeners are listed, and can be left out', async () => {
  const home = await newHome();
  const repeats = (user_id, song_id, count, seconds) =>
    Array.from({ length: count }, (_, index) =>
      play({ user_id, song_id, start_ts: noon + index, end_ts: noon + index + seconds }),
    );
  const plays = [
    ...repeats('looper', 'S1', 1001, 30),
    ...repeats('fan', 'S2', 1000, 30),
    ...repeats('sleepless', 'S3', 5, 17_281),
    ...repeats('allday', 'S4', 4, 21_600),
  ];
  await home.run({ 'mob/a.csv': mobCsv(plays) });
  expect(await home.report('suspicious-listeners', { month })).toEqual([
    { user_id: 'sleepless', longest_day: 86_405, most_plays_of_a_song: 5 },
    { user_id: 'looper', longest_day: 30_030, most_plays_of_a_song: 1001 },
  ]);
  expect(
    await home.json('report', 'royalty-statement', '--month', month, '--pool', '10.04', '--exclude-suspicious'),
  ).toEqual([
    { artist_id: 'A1', song_id: 'S2', plays: 1000, amount: '10.00' },
    { artist_id: 'A1', song_id: 'S4', plays: 4, amount: '0.04' },
  ]);
});
