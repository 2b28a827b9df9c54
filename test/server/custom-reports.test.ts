// @module-tag long
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { launchBrowser } from '../support/browser.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome, queryAt } from '../support/home.js';
import { expectSoundPage, watchedPage } from '../support/pages.js';
import { mobCsv, noon, play } from '../support/plays.js';
import { startCli } from '../support/processes.js';

const weeklySkips = `-- Skips of each artist.
-- store: week
select artist_id, count(*) filter (song_end_type = 1) as skips
from plays
group by all order by skips desc, artist_id`;

// Noon is on Tuesday 2024-05-14.
const skip = (days, artist_id, user_id = 'U1') =>
  play({ start_ts: noon + days * 86_400, artist_id, user_id, song_end_type: 1 });
const define = (home, reports) =>
  writeFiles(
    Object.fromEntries(Object.entries(reports).map(([name, text]) => [`reports/${name}.sql`, text])),
    home.path,
  );
const newRole = () => `reader_${crypto.randomUUID().slice(0, 8)}`;

test('a stored report follows late data, undo, an edit and an erasure, and a granted role can only read it', async () => {
  const home = await newHome();
  const { url } = await home.json('grant', newRole());
  const stored = async () =>
    (await queryAt(url, 'select stored::text from custom.weekly_skips stored order by 1')).map((row) => row.stored);
  define(home, { 'weekly-skips': weeklySkips });
  await home.run({ 'mob/a.csv': mobCsv([skip(0, 'A1'), skip(1, 'A1', 'U2'), skip(7, 'A2')]) });
  expect(await stored()).toEqual(['(2024-05-13,A1,2)', '(2024-05-20,A2,1)']);
  expect(await home.json('report', 'weekly-skips', '--week', '2024-05-19')).toEqual([{ artist_id: 'A1', skips: 2 }]);
  expect(await home.json('report')).toContainEqual({ name: 'weekly-skips', summary: 'Skips of each artist' });

  const late = await home.run({ 'mob/late.csv': mobCsv([skip(2, 'A1'), skip(-7, 'A3')]) });
  expect(await stored()).toEqual(['(2024-05-06,A3,1)', '(2024-05-13,A1,3)', '(2024-05-20,A2,1)']);
  await home.correct({ kind: 'undo', target: late.batch });
  expect(await stored()).toEqual(['(2024-05-13,A1,2)', '(2024-05-20,A2,1)']);

  define(home, { 'weekly-skips': '-- store: month\nselect user_id as who, count(*) as plays from plays group by all' });
  await home.run({ 'lookups/stn-geocd.csv': ['ST1,A'] });
  expect(await stored()).toEqual(['(2024-05-01,U1,2)', '(2024-05-01,U2,1)']);
  expect((await home.cli('listener', 'erase', 'U2')).code).toBe(0);
  expect((await stored()).join()).toMatch(/U1,2/);
  expect((await stored()).join()).not.toMatch(/U2/);

  const readable = await queryAt(
    url,
    "select format('%I.%I', table_schema, table_name) as name from information_schema.tables where table_schema !~ '^(pg_|inf)'",
  );
  expect([...new Set(readable.map(({ name }) => name.split('.')[0]))].sort()).toEqual(['custom', 'reports', 'star']);
  for (const { name } of readable) await queryAt(url, `select * from ${name}`);
  for (const statement of [
    'delete from custom.weekly_skips',
    'delete from reports.royalty_lines',
    'drop table custom.weekly_skips',
    'create table custom.own ()',
    'create table public.own ()',
    'select from spinmill.batches',
  ])
    await expect(queryAt(url, statement), statement).rejects.toThrow(/permission denied|must be owner/);
  expect(await home.cli('grant', 'spinmill')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('did not make'),
  });

  rmSync(join(home.path, 'reports'), { recursive: true });
  await home.run({ 'mob/b.csv': mobCsv([skip(3, 'A1')]) });
  await expect(stored()).rejects.toThrow(/does not exist/);
});

test('a report that is wrong, slow or huge is named, reads no file, and fails no batch', async () => {
  const home = await newHome({ customReports: { seconds: 2, rows: 50 } });
  const broken = {
    typo: ['select artist_id\nfrm plays', /syntax error.*line 2/],
    column: ['select nothing from plays', /"nothing" not found/],
    cast: ['select user_id::integer from plays', /Conversion Error/],
    slow: ['select count(*) from range(10_000_000_000_000) where range % 7 = 9', /stopped after 2 s/],
    huge: ['from range(1_000_000_000)', /more than 50 rows/],
    config: [`from read_text('${home.path}/config.json')`, /only Spinmill's tables/],
    parts: [`from '${home.path}/archive/parts/*/*.parquet'`, /only Spinmill's tables/],
    writes: [`copy (select 1) to '${home.path}/out.csv'`, /one SELECT/],
    unit: ['-- store: fortnight\nselect 1', /day, week or month/],
  };
  const queries = Object.entries(broken).map(([name, [text]]) => [
    name,
    name === 'unit' ? text : `${text}\n-- store: day`,
  ]);
  define(home, { ...Object.fromEntries(queries), 'weekly-skips': weeklySkips });
  const { status, warnings } = await home.run({ 'mob/a.csv': mobCsv([skip(0, 'A1')]) });
  expect(status).toBe('completed');
  for (const [name, [, cause]] of Object.entries(broken)) {
    const named = new RegExp(`^reports/${name}\\.sql: .*${cause.source}`);
    expect(warnings).toContainEqual(expect.stringMatching(named));
    await expect(home.report(name)).rejects.toThrow(named);
  }
  expect(await home.query('select skips from custom.weekly_skips')).toEqual([{ skips: 1 }]);
  expect(await home.findings()).toContainEqual(
    expect.objectContaining({
      status: 'warning',
      detail: expect.stringContaining('reports/typo.sql is not up to date'),
    }),
  );
  const next = await home.run({ 'mob/b.csv': mobCsv([skip(1, 'A1')]) });
  expect(next.warnings).toContainEqual(expect.stringMatching(/^reports\/slow.sql: .*left out until it is changed/));
});

test('a worker of another home stores a report that it has no copy of', async () => {
  const home = await newHome();
  define(home, { 'weekly-skips': weeklySkips });
  await home.run({ 'mob/a.csv': mobCsv([skip(0, 'A1')]) });
  await home.query('delete from custom.weekly_skips');
  const other = writeFiles({ 'config.json': JSON.stringify({ archive: join(home.path, 'archive') }) });
  expect((await startCli(['rebuild', 'reports', '--home', other], home.env).done).code).toBe(0);
  expect(await home.query('select skips from custom.weekly_skips')).toEqual([{ skips: 1 }]);
});

test('the dashboard charts a report, and hides its listeners when told to', async () => {
  const home = await newHome({ dashboard: { listeners: false } });
  define(home, {
    'weekly-skips': weeklySkips,
    daily: 'select day, count(*) as plays from plays group by all',
    endings: 'select day, song_end_type, count(*) as plays from plays group by all',
    heads: 'select count(distinct user_id) as heads from plays',
    people: 'select distinct user_id as who from plays',
    others: "select count(*) as plays from plays where user_id <> 'U2'",
  });
  await home.run({ 'mob/a.csv': mobCsv([skip(0, 'A1'), skip(1, 'A1', 'U2'), skip(7, 'A2')]) });
  const url = await serveDashboard(await home.session(), { host: '127.0.0.1', port: 0, pages: true });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page } = await watchedPage(browser, {});
  const chartAt = async (path) => {
    await expectSoundPage(page, url + path);
    return JSON.parse(await page.getAttribute('canvas', 'data-chart'));
  };
  expect(await chartAt('/reports/weekly-skips')).toMatchObject({ labels: ['A1', 'A2'], series: [{ values: [2, 1] }] });
  expect(await chartAt('/reports/daily?to=2024-05-15')).toMatchObject({
    kind: 'lines',
    labels: ['2024-05-14', '2024-05-15'],
  });
  await home.run({ 'mob/b.csv': mobCsv([play(), play({ user_id: 'U2' })]) });
  const { labels, series } = await chartAt('/reports/endings');
  expect([labels.length, series.map(({ name, values }) => [name, values[0]]).sort()]).toEqual([
    8,
    [
      ['0', 2],
      ['1', 1],
    ],
  ]);
  expect(await (await fetch(`${url}/api/reports/heads`)).json()).toEqual([{ heads: 2 }]);
  for (const name of ['people', 'others']) expect((await fetch(`${url}/api/reports/${name}`)).status).toBe(400);
});

test("a report's values are exact, and its days and times are those of the zone asked for", async () => {
  const home = await newHome();
  define(home, {
    values: '-- store day\nselect day, start_time, liked, 4961653619872177853 as id, first_day from plays, period',
  });
  await home.run({ 'mob/a.csv': mobCsv([skip(0.45, 'A1')]) });
  expect(await home.report('values', { day: '2024-05-15', timezone: 'Europe/Rome' })).toEqual([
    {
      day: '2024-05-15',
      start_time: '2024-05-15 00:48:00+02',
      liked: true,
      id: '4961653619872177853',
      first_day: '2024-05-15',
    },
  ]);
  expect(await home.query('select period, id::text from custom.values')).toEqual([
    { period: '2024-05-14', id: '4961653619872177853' },
  ]);
});

test('sql reads a home with [ and * in its path, prints signs as they are, and streams', async () => {
  const { env } = await newHome();
  const home = join(newFolder(), 'a[1]*');
  mkdirSync(home);
  const cli = (args, more = {}) => startCli([...args, '--home', home], { ...env, ...more });
  await cli(['run', writeFiles({ 'mob/a.csv': mobCsv([skip(0, 'A1')]), 'lookups/stn-geocd.csv': ['ST1,A'] })]).done;
  const csv = async (query, more?) => (await cli(['sql', query, '--format', 'csv'], more).done).stdout;
  const query = `
    select count(*) as rowid, -1.50 as debt, '-1' as text, (select count(*) from royalty_lines, royalty_balances) as booked
    from plays, stations`;
  expect(await csv(query)).toBe("rowid,debt,text,booked\n1,-1.50,'-1,0\n");
  const lines = await csv('select range, md5(range::text) as hash from range(1_000_000) order by range desc', {
    NODE_OPTIONS: '--max-old-space-size=128',
  });
  expect(lines.split('\n').findIndex((line, at) => at > 0 && !line.startsWith(`${1_000_000 - at},`))).toBe(1_000_001);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s stops a long sql', async (signal, code) => {
  const home = await newHome();
  const running = home.start(['sql', 'select count(*) from range(10_000_000_000_000) where range % 7 = 9']);
  const waiting =
    "select from pg_stat_activity where datname = current_database() and query ~ '^select distinct archive'";
  await expect.poll(async () => (await queryAt(home.env.DATABASE_URL, waiting)).length, { timeout: 60_000 }).toBe(1);
  expect((await running.stop(signal)).code).toBe(code);
});
