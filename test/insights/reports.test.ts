import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { eraseNow } from '../../dist/operations/listeners/erase.js';
import { insights } from '../../dist/reports/index.js';
import { buildRollups } from '../../dist/reports/rollups/build.js';
import { sql } from '../../dist/storage/sql.js';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { plainInsights } from './model.js';

const timezone = 'America/New_York';
const minSeconds = 45;
// From before the clocks go back, over a year's end that lies inside a week, until after they go forward.
const [firstTime, spanDays] = [Date.parse('2024-10-20') / 1000, 150];
const songs = Array.from({ length: 12 }, (_, index) => `S${index}`);
const artistOf = (song) => `A${song.slice(1) % 5}`;
const named = songs.filter((song) => artistOf(song) !== 'A4' && song !== 'S0');
const titles = Object.fromEntries(named.map((song) => [song, `Title of ${song}`]));
// Two artists have an album of each title.
const albums = Object.fromEntries(named.slice(1).map((song) => [song, `Album ${song.slice(1) % 2}`]));
const artistNames = Object.fromEntries(named.map((song) => [artistOf(song), `Act ${artistOf(song)}`]));
const lookups = {
  'lookups/song-artist.csv': songs.map((song) => `${song},${artistOf(song)}`),
  'song_data/songs.json': named.map((song) =>
    JSON.stringify({
      song_id: song,
      title: titles[song],
      album: albums[song],
      artist_id: artistOf(song),
      artist_name: artistNames[artistOf(song)],
    }),
  ),
};

function randomPlay(random, batch, serial) {
  const user = random.below(1 + random.below(24));
  // Each listener has a season of their own, and nobody plays for five weeks in the middle.
  const day = (user * 17 + random.below(random.chance(0.8) ? 30 : 115)) % 115;
  const start = firstTime + (day < 80 ? day : day + 35) * 86_400 + random.below(72) * 1200 + serial;
  const song = random.pick(songs);
  const common = { batch, start, user: `U${user}`, song, artist: artistOf(song) };
  if (random.chance(0.25)) return { ...common, source: 'streams', seconds: null, ending: null };
  return {
    ...{ ...common, source: 'mob', country: random.pick(['IT', 'US', 'JP']), station: random.pick(['ST1', 'ST2']) },
    ...{ seconds: random.pick([9, minSeconds - 1, minSeconds, 180, 400]), ending: random.pick([0, 0, 1, 2]) },
  };
}

function filesOf(plays) {
  const from = (source) => plays.filter((one) => one.source === source);
  const asMob = ({ user, song, artist, start, seconds, country, station, ending }) =>
    play({
      ...{ user_id: user, song_id: song, artist_id: artist, start_ts: start, end_ts: start + seconds },
      ...{ geo_cd: country, station_id: station, song_end_type: ending },
    });
  return {
    'mob/plays.csv': mobCsv(from('mob').map(asMob)),
    'streams/plays.csv': from('streams').map(({ user, start, song }) => `${user},${start},${song},`),
  };
}

function inZone(plays, timeZone) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  return plays.map((one) => {
    const time = format.format(one.start * 1000);
    return { ...one, day: time.slice(0, 10), hour: Number(time.slice(11, 13)) };
  });
}

function randomQuestions(random) {
  const day = () => new Date((firstTime + random.below(spanDays + 10) * 86_400) * 1000).toISOString().slice(0, 10);
  const [from, to] = [day(), day()].sort();
  const periods = [{}, { day: day() }, { week: day() }, { month: day().slice(0, 7) }, { month: '2025-03' }];
  const filters = random.shuffled([
    ...[{ artist: 'A1' }, { song: 'S3' }, { user: 'U2' }, { station: 'ST1', country: 'IT' }, { source: 'streams' }],
    ...[{}, {}, {}, {}, {}],
  ]);
  return [...periods, { year: '2025' }, { from, to }, { from }, { to }, { batch: '1' }].map((period, index) => ({
    ...{ ...period, ...filters[index], limit: random.pick(['0', '0', '3']) },
    timezone: random.pick([undefined, undefined, 'Asia/Kathmandu', 'Pacific/Kiritimati']),
  }));
}

test('every insight equals a plain model, in any zone, with rollups and without, through late plays, an undo and an erasure', {
  tags: ['long'],
}, async () => {
  const random = seeded(20);
  const home = await newHome({ timezone, royalty: { minSeconds }, star: { days: 0 }, retention: { exportDays: 0 } });
  const plays = Array.from({ length: 900 }, (_, serial) => randomPlay(random, 1 + (serial % 3), serial));
  const rollUp = async (most) =>
    expect(await buildRollups(await home.session(), { sizes: { least: 1, small: 1000, most } })).toBe(true);
  const rollups = join(home.path, 'cache/rollups');
  for (const batch of [1, 2, 3]) {
    // The last batch is late for every month, and is read beside their rollups.
    if (batch === 3) await rollUp(1000);
    const files = filesOf(plays.filter((one) => one.batch === batch));
    expect(await home.run({ ...files, ...(batch === 1 && lookups) })).toMatchObject({ accepted: 300 });
  }
  await buildAudiences(await home.session(), {
    settings: { clusters: 5, rank: 3, iterations: 2, seed: 1, classic: false },
  });
  const members = await home.query('select user_id, cluster from audience_members');
  const world = {
    titles,
    albums,
    artistNames,
    minSeconds,
    clusterOf: new Map(members.map(({ user_id, cluster }) => [user_id, cluster])),
  };

  const rowsSeen = Object.fromEntries(insights.map(({ name }) => [name, 0]));
  async function compare(counted) {
    for (const question of randomQuestions(random)) {
      const dated = inZone(counted, question.timezone ?? timezone);
      for (const { name, options } of insights) {
        const per = random.pick(options.find((option) => option.name === 'per')?.choices ?? [undefined]);
        const parameters = { ...(name === 'similar-artists' && { artist: 'A2' }), ...question, per };
        const expected = plainInsights(dated, parameters, world)
          [name](per)
          .slice(0, Number(question.limit) || undefined);
        expect(await home.report(name, parameters), `${name} ${JSON.stringify(parameters)}`).toEqual(expected);
        rowsSeen[name] += expected.length;
      }
    }
  }
  expect(readdirSync(rollups).filter((name) => /\.(plays|first-plays)\./.test(name)).length).toBeGreaterThan(5);
  await compare(plays);
  await rollUp(1);
  await compare(plays);
  await home.correct({ kind: 'undo', target: 2 });
  const left = plays.filter(({ batch }) => batch !== 2);
  await compare(left);

  await rollUp(1000);
  await eraseNow(await home.session(), ['U3']);
  const holders = await home.sql('select count(distinct user_id)::int as listeners from plays');
  const cached = await (await home.session()).engine.use((duck) =>
    duck.rows(
      sql`select distinct user_id from read_parquet(${[
        join(home.path, 'lake/plays/*/*/*.parquet'),
        ...readdirSync(rollups)
          .filter((name) => /plays|listeners/.test(name))
          .map((name) => join(rollups, name)),
      ]}, union_by_name = true, hive_partitioning = false)`,
    ),
  );
  expect(cached).toHaveLength(holders[0].listeners);
  expect(cached).not.toContainEqual({ user_id: 'U3' });
  world.clusterOf.delete('U3');
  await rollUp(1000);
  await compare(left);
  rmSync(join(home.path, 'cache'), { recursive: true });
  await compare(left);
  expect(Object.keys(rowsSeen).filter((name) => rowsSeen[name] < 10)).toEqual([]);
  await expect(home.report('similar-artists')).rejects.toThrow('Give --artist');
});
