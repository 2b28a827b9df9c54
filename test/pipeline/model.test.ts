import { expect, test } from 'vitest';
import { countsOf, newHome } from '../support/home.js';
import {
  applyLookups,
  dirtyPlays,
  fiveReportsOf,
  groupBy,
  judge,
  noLookups,
  randomLookups,
  sum,
} from '../support/play-model.js';
import { mobCsv, noon, play, webXml } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { storedRankings } from '../support/stored-rankings.js';

test.each([
  ['standard', 1],
  ['hive', 2],
])('dirty input gives the figures of the plain model under %s rules (seed %i)', async (rules, seed) => {
  const random = seeded(seed);
  const home = await newHome({ rules, input: { sliceBytes: 30_000 } });
  const lookups = noLookups();
  const seen = new Set();
  const sent = [];
  const plays = [];

  for (const share of [0.8, 0.3]) {
    const lookupFiles = randomLookups(random, share);
    const mob = dirtyPlays(random, 700, sent);
    const web = dirtyPlays(random, 300, mob);
    sent.push(...mob, ...web);
    const result = await home.run({ ...lookupFiles, 'mob/a.csv': mobCsv(mob), 'web/b.xml': webXml(web) });

    applyLookups(lookups, lookupFiles);
    const placed = [
      ...mob.map((record, index) => ['mob/a.csv', index + 1, record]),
      ...web.map((record, index) => ['web/b.xml', index + 2, record]),
    ];
    const outcomes = placed.map(([file, line, record]) => ({ file, line, ...judge(record, lookups, rules) }));
    const rejects = outcomes.filter(({ reasons }) => reasons);
    const counted = outcomes.filter(({ key }) => key && (rules === 'hive' || (!seen.has(key) && seen.add(key))));
    const accepted = counted.map(({ play }) => play);
    // Under the standard rules, a subscription finds the plays that came before it.
    for (const one of rules === 'standard' ? plays : []) {
      one.subscribed = [...(lookups.periods.get(one.user) ?? [])].some(
        ([from, to]) => from <= one.start && one.start <= to,
      );
    }
    plays.push(...accepted);

    expect(countsOf(result)).toEqual({
      read: 1000,
      accepted: accepted.length,
      rejected: rejects.length,
      duplicates: 1000 - accepted.length - rejects.length,
      ignored: 0,
    });
    const place = ({ file, line, reasons }) => ({ file, line, reasons: reasons.toSorted() });
    expect((await home.rejects({ batch: result.batch })).map(place)).toEqual(rejects.map(place));
    expect(await home.five({ batch: String(result.batch) })).toEqual(fiveReportsOf(accepted));
    expect(await storedRankings(home, { batchid: result.batch })).toEqual(fiveReportsOf(accepted, 10));
  }

  expect(sum(plays, ({ duration }) => duration)).toBeGreaterThan(2 ** 33);
  expect(await home.five()).toEqual(fiveReportsOf(plays));
  for (const [day, ofDay] of groupBy(plays, (play) => play.day)) {
    expect(await home.five({ day })).toEqual(fiveReportsOf(ofDay));
    expect(await storedRankings(home, { day })).toEqual(fiveReportsOf(ofDay, 10));
  }
  expect(await home.query('select count(distinct songplay_id) as ids from star.songplays')).toEqual([
    { ids: plays.length },
  ]);
  expect(await home.problems()).toEqual([]);
});

test('royalties are ranked exactly, whatever the digits of their rates', async () => {
  const home = await newHome();
  const rates = {
    less: '0.01500000000000000000000000000001',
    more: '0.01500000000000000000000000000002',
    vast: '9'.repeat(39),
  };
  await home.run({
    'lookups/song-artist.csv': [...Object.entries(rates), ['half', '0.005']].map(
      ([song, rate]) => `${song},A1,${rate}`,
    ),
    'mob/a.csv': mobCsv(
      [...Object.keys(rates), 'half'].map((song_id) => play({ song_id, end_ts: noon + (song_id === 'less' ? 9 : 5) })),
    ),
  });
  const expected = [
    { song_id: 'vast', revenue: `${rates.vast}.00`, duration: 5 },
    { song_id: 'more', revenue: '0.02', duration: 5 },
    { song_id: 'less', revenue: '0.02', duration: 9 },
    { song_id: 'half', revenue: '0.01', duration: 5 },
  ];
  expect(await home.report('royalty-songs', { limit: '2' })).toEqual(expected.slice(0, 2));
  expect((await storedRankings(home, { batchid: 1 }))['royalty-songs']).toEqual(expected);
});
