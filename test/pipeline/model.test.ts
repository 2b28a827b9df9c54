import { expect, test } from 'vitest';
import { failAt, installGates } from '../support/gates.js';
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

const tables = {
  'top-stations': 'top_10_stations',
  'user-behaviour': 'users_behaviour',
  'connected-artists': 'connected_artists',
  'royalty-songs': 'top_10_royalty_songs',
  'unsubscribed-users': 'top_10_unsubscribed_users',
};

async function stored(home, prefix, where) {
  const reports = {};
  for (const [name, table] of Object.entries(tables)) {
    const rows = await home.query(`select * from reports.${prefix}${table} where ${where} order by rank`);
    reports[name] = rows.map(({ batchid, day, rank, rate_per_minute, ...row }) => ({
      ...row,
      ...(row.duration && { duration: Number(row.duration) }),
    }));
  }
  return reports;
}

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
    const accepted = outcomes
      .filter(({ key }) => key && (rules === 'hive' || (!seen.has(key) && seen.add(key))))
      .map(({ play }) => play);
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
    expect(await stored(home, '', `batchid = ${result.batch}`)).toEqual(fiveReportsOf(accepted, 10));
  }

  expect(sum(plays, ({ duration }) => duration)).toBeGreaterThan(2 ** 33);
  expect(await home.five()).toEqual(fiveReportsOf(plays));
  for (const [day, ofDay] of groupBy(plays, (play) => play.day)) {
    expect(await home.five({ day })).toEqual(fiveReportsOf(ofDay));
    expect(await stored(home, 'daily_', `day = '${day}'`)).toEqual(fiveReportsOf(ofDay, 10));
  }
  expect(await home.query('select count(distinct songplay_id) as ids from star.songplays')).toEqual([
    { ids: plays.length },
  ]);
  expect(await home.problems()).toEqual([]);
});

test.each([
  ['0.012345', 0],
  ['0.0123456789012345', 0],
  ['0.012345', 2],
])(
  'a large batch, which DuckDB analyses, equals the model too (a royalty of %s, %i failed attempts)',
  async (royalty, failures) => {
    const random = seeded(5);
    const home = await newHome({ rules: 'hive' });
    const lookupFiles = randomLookups(random, 0.95);
    const lookups = applyLookups(noLookups(), lookupFiles);
    const [early, large] = [dirtyPlays(random, 5), Array.from({ length: 50 }, () => dirtyPlays(random, 1000)).flat()];
    const rare = [play({ song_id: 'rare', end_ts: noon })];
    await home.run({ ...lookupFiles, 'mob/a.csv': mobCsv(early) });
    await home.query(`${installGates}; ${failAt('analyse plays in memory', failures)}`);
    await home.run({
      'mob/b.csv': mobCsv([...large, ...rare]),
      'lookups/song-artist.csv': [`rare,A1,${royalty}`],
      'lookups/stn-geocd.csv': ['ST1,A'],
    });
    expect(await home.query("select from attempts where activity = 'analyseInMemory'")).toHaveLength(failures + 1);

    applyLookups(lookups, { 'lookups/song-artist.csv': [`rare,A1,${royalty}`], 'lookups/stn-geocd.csv': ['ST1,A'] });
    const plays = [...large, ...rare].flatMap((record) => judge(record, lookups, 'hive').play ?? []);
    expect(await stored(home, '', 'batchid = 2')).toEqual(fiveReportsOf(plays, 10));
    expect(await home.problems()).toEqual([]);
  },
);
