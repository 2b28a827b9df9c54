import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/files.js';
import { newHome } from '../support/home.js';
import { byteOrder, groupBy, sum } from '../support/play-model.js';
import { mobCsv, noon, play } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { outfile, personalPattern, profileFields, randomProfile, randomView, viewFields } from '../support/views.js';

const timezone = 'Europe/Rome';
const dayFormats = new Map(
  [timezone, 'UTC'].map((timeZone) => [timeZone, new Intl.DateTimeFormat('sv', { timeZone })]),
);
const dayIn = (zone) => dayFormats.get(zone).format;
// A year end inside an ISO week, a week end, and both changes of the clocks.
const midnights = [
  '2024-12-30',
  '2025-01-01',
  '2025-01-06',
  '2025-03-30',
  '2025-03-31',
  '2025-10-26',
  '2025-10-27',
].map((day) => Date.parse(day) / 1000);
const randomTime = (random) => random.pick(midnights) + (random.below(13) - 9) * 1800 - random.below(2);

const present = (value) => (['', '-'].includes(value?.trim() ?? '') ? null : value.trim());
const cleaned = (view, zone) => ({
  day: dayIn(zone)(view.dtimestamp < 1e11 ? view.dtimestamp * 1000 : view.dtimestamp),
  ...{
    country: present(view.country_code)?.replace(/^[a-z]{2}$/, (code) => code.toUpperCase()) ?? null,
    application: present(view.api_application_id),
    product: present(view.product_type),
  },
  ...{ item: present(view.abstract_id), guid: present(view.guid), user: present(view.user_id) },
});

function periodOf(day, per) {
  const monday = new Date(Date.parse(day) - ((new Date(day).getUTCDay() + 6) % 7) * 86_400_000);
  return { day, week: monday.toISOString().slice(0, 10), month: day.slice(0, 7) }[per];
}

function plainReports(records, active, parameters) {
  const { by = '', per = 'day', share = '0.5', limit = '10' } = parameters;
  const dimensions = by.split(',').filter(Boolean);
  const chosen = records.filter((record) =>
    ['country', 'application', 'product'].every((name) => !parameters[name] || record[name] === parameters[name]),
  );
  const rowsOf = (items, time, rowsOfGroup) =>
    [
      ...groupBy(items, (item) =>
        JSON.stringify([time === 'day' ? item.day : periodOf(item.day, per), ...dimensions.map((name) => item[name])]),
      ),
    ]
      .map(([key, group]) => [JSON.parse(key), group])
      .sort(([a], [b]) => a.map((value, index) => byteOrder(value, b[index])).find(Boolean) ?? 0)
      .flatMap(([key, group]) =>
        rowsOfGroup(group).map((row) => ({
          ...Object.fromEntries([time, ...dimensions].map((name, index) => [name, key[index]])),
          ...row,
        })),
      );
  const hits = (group) =>
    [...groupBy(group, ({ item }) => item)]
      .map(([id, same]) => [id, same.length])
      .sort((a, b) => b[1] - a[1] || byteOrder(a[0], b[0]));
  const concentration = (items, noun, hit) =>
    rowsOf(items, 'period', (group) => {
      const counts = hits(group).map(([, count]) => count);
      const fewest =
        counts.findIndex(
          (_, index) => 100 * sum(counts.slice(0, index + 1), Number) >= Math.round(share * 100) * group.length,
        ) + 1;
      return [{ [noun]: fewest, [`total_${noun}`]: counts.length, [`total_${hit}`]: group.length }];
    });
  const lyrics = chosen.filter(({ product, item }) => product === 'lyrics' && item);
  return {
    'active-devices': rowsOf(
      chosen.filter(({ guid }) => guid),
      'day',
      (group) => [{ devices: new Set(group.map(({ guid }) => guid)).size }],
    ),
    'active-users': rowsOf(
      chosen.filter(({ user }) => active.has(user)),
      'day',
      (group) => [{ users: new Set(group.map(({ user }) => user)).size }],
    ),
    'top-lyrics': rowsOf(lyrics, 'day', (group) =>
      hits(group)
        .map(([abstract_id, views], _, all) => ({
          rank: all.findIndex(([, count]) => count === views) + 1,
          abstract_id,
          views,
        }))
        .filter(({ rank }) => limit === '0' || rank <= Number(limit)),
    ),
    'lyrics-concentration': concentration(lyrics, 'lyrics', 'views'),
    'song-concentration': concentration(chosen, 'songs', 'plays'),
  };
}

const questions = [
  {},
  { by: 'country', limit: '2', per: 'week' },
  { by: 'application', per: 'month', share: '0.8' },
  { by: 'product', limit: '0' },
  { by: 'product,country', share: '1' },
  { by: 'country,application,product', limit: '1' },
  { by: 'application', country: 'IT', product: 'lyrics', per: 'week' },
  { application: 'app0', product: 'subtitle' },
];

async function expectReports(home, names, records, active, period = {}) {
  for (const question of questions) {
    const expected = plainReports(records, active, question);
    const { per, share, limit, ...grouping } = question;
    for (const name of names) {
      const own = name === 'top-lyrics' ? { limit } : name.endsWith('concentration') ? { per, share } : {};
      expect(
        await home.report(name, { ...period, ...grouping, ...own }),
        `${name} ${JSON.stringify(question)}`,
      ).toEqual(expected[name]);
    }
  }
}

test('the reports on views equal a plain calculation through late data, changed profiles, undo and reprocess', {
  tags: ['long'],
}, async () => {
  const random = seeded(1);
  const home = await newHome({ timezone });
  const names = ['active-devices', 'active-users', 'top-lyrics', 'lyrics-concentration'];
  const [early, late] = [1500, 300].map((count) =>
    Array.from({ length: count }, () => randomView(random, randomTime(random))),
  );
  const [older, middle, newest] = [10, 20, 30].map((day) =>
    Array.from({ length: day === 30 ? 9 : 17 }, (_, user) => randomProfile(random, `u${user}`, day)),
  );
  const activeIn = (...versions) =>
    new Set(
      [...new Map(versions.flat().map((row) => [row.user_id, row.active]))].filter(([, on]) => on).map(([id]) => id),
    );
  const records = (views, zone = timezone) => views.map((view) => cleaned(view, zone));

  const broken = [
    ...outfile(viewFields, [{ ...early[0], dtimestamp: 'never' }]),
    `${outfile(viewFields, [early[0]])}\tone\ttoo many`,
  ];
  const first = await home.run({
    'views/a.tsv': [...outfile(viewFields, [...early, early[0]]), ...broken],
    'profiles/a.tsv': outfile(profileFields, middle),
  });
  expect(first).toMatchObject({ accepted: 1500, duplicates: 1, rejected: 2 });
  await expectReports(home, names, records(early), activeIn(middle));

  await home.run({ 'profiles/b.tsv': outfile(profileFields, newest) });
  const second = await home.run({
    'views/b.tsv': outfile(viewFields, late),
    'profiles/c.tsv': outfile(profileFields, older),
  });
  const active = activeIn(middle, newest);
  await expectReports(home, names, records([...early, ...late]), active);
  await expectReports(home, names, records(late), active, { batch: String(second.batch) });
  const week = records([...early, ...late], 'UTC').filter(({ day }) => periodOf(day, 'week') === '2024-12-30');
  await expectReports(home, names, week, active, { week: '2025-01-02', timezone: 'UTC' });

  await home.correct({ kind: 'undo', target: second.batch });
  await home.correct({ kind: 'reprocess', from: '2025-01-01', to: '2025-03-30' });
  await expectReports(home, names, records(early), active);
  const forTools = await home.query(
    "select day as period, lyrics::integer, total_lyrics, total_views from reports.daily_lyrics_concentration where dimensions = '' order by day",
  );
  expect(forTools).toEqual(await home.report('lyrics-concentration'));
  const topForTools = await home.query(
    `select day, rank, abstract_id, views from reports.daily_lyrics_views where dimensions = '' and rank <= 10 order by day, rank, abstract_id collate "C"`,
  );
  expect(topForTools).toEqual(await home.report('top-lyrics'));
  expect(await home.problems()).toEqual([]);

  const tables = await home.query(
    "select schemaname || '.' || tablename as name from pg_tables where schemaname ~ '^(spinmill|reports|star)'",
  );
  for (const { name } of tables)
    expect(JSON.stringify(await home.query(`select * from ${name}`)), name).not.toMatch(personalPattern);
  for (const name of filesIn(home.path).filter((path) => !path.startsWith('archive/'))) {
    expect(readFileSync(join(home.path, name), 'latin1'), name).not.toMatch(personalPattern);
  }
});

test('song-concentration equals a plain calculation', async () => {
  const random = seeded(2);
  const home = await newHome({ timezone });
  const plays = Array.from({ length: 600 }, (_, index) =>
    play({
      user_id: `U${index}`,
      song_id: `S${random.below(1 + random.below(30))}`,
      geo_cd: random.pick(['IT', 'US']),
      start_ts: randomTime(random),
    }),
  );
  await home.run({ 'mob/a.csv': mobCsv(plays) });
  const records = plays.map((one) => ({
    day: dayIn(timezone)(one.start_ts * 1000),
    item: one.song_id,
    country: one.geo_cd,
    application: 'mob',
    product: null,
  }));
  await expectReports(home, ['song-concentration'], records, new Set());
});

test('a total that lands exactly on half is reached, and the table ends with the spread', async () => {
  const home = await newHome();
  const days = [['a', 'a', 'a', 'b', 'c', 'd'], ['a', 'a', 'b', 'b', 'c'], ['a']];
  const views = days.flatMap((ids, day) =>
    ids.map((abstract_id, index) => ({ abstract_id, product_type: 'lyrics', dtimestamp: noon + day * 86_400 + index })),
  );
  await home.run({ 'views/a.tsv': outfile(viewFields, views) });
  expect((await home.report('lyrics-concentration')).map(({ lyrics }) => lyrics)).toEqual([1, 2, 1]);
  expect((await home.cli('report', 'lyrics-concentration')).stdout).toMatch(
    /Share of the catalogue: lowest 25.0%, median 66.7%, highest 100.0%.\n$/,
  );
});

test('a large batch of views with odd ids gives the same figures', { tags: ['long'] }, async () => {
  const random = seeded(5);
  const home = await newHome({ timezone });
  const odd = (view) => ({
    ...view,
    user_id: view.user_id === 'u1' ? '=u,"1' : view.user_id,
    country_code: view.country_code === 'US' ? "'US" : view.country_code,
  });
  const early = Array.from({ length: 50 }, () => odd(randomView(random, midnights[0])));
  const large = Array.from({ length: 21_000 }, () => odd(randomView(random, randomTime(random))));
  const profiles = ['=u,"1', 'u2', 'u3', 'u4'].map((user) => ({
    ...randomProfile(random, user, 10),
    active: user === 'u4' ? 0 : 1,
  }));
  await home.run({ 'views/a.tsv': outfile(viewFields, early) });
  await home.run({ 'views/b.tsv': outfile(viewFields, large), 'profiles/a.tsv': outfile(profileFields, profiles) });
  const records = [...early, ...large].map((view) => cleaned(view, timezone));
  const expected = plainReports(records, new Set(['=u,"1', 'u2', 'u3']), { by: 'country' });
  for (const name of ['active-devices', 'active-users', 'top-lyrics'])
    expect(await home.report(name, { by: 'country' })).toEqual(expected[name]);
  expect(await home.problems()).toEqual([]);
});
