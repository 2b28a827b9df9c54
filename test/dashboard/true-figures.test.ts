// @module-tag long
import { Hono } from 'hono';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { backendOf } from '../../dist/dashboard/backend.js';
import { pageRoutes } from '../../dist/dashboard/routes.js';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { reports } from '../../dist/operations/reports.js';
import { importFiles } from '../../dist/operations/sources/import.js';
import { appPlays, newService, revenue, songs } from '../royalties/service.js';
import { launchBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { blockAt, failAt, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { expectSoundPage, watchedPage } from '../support/pages.js';
import { mobCsv, play } from '../support/plays.js';
import { until } from '../support/processes.js';

// Every listener's id and name has "zq" in it.

const state = {};
const serve = (session) => serveDashboard(session, { host: '127.0.0.1', port: 0, pages: true });
const heard = (user, song, day, more = {}) => ({ user: `zq${user}`, song, day, ...more });
const acts = ['Röyksopp', 'Łona', 'Barış', 'AC/DC', 'Guns N’ Roses', 'Beyoncé'];
const longName = `The ${'Very '.repeat(12)}Long Label`;
const issuer = { name: 'Tide Radio' };

beforeAll(async () => {
  const { home, books } = await newService({ issuer, royalty: { minPayout: 1 } }, { keep: true });
  Object.assign(state, { home, browser: await launchBrowser() });
  await home.run({
    'song_data/songs.csv': songs(...acts.map((name, at) => `S${at},Song ${at},A${at},${name},ZZAAA250000${at},,,`)),
    'app/plays.csv': appPlays([
      ...['2023-01-01', '2023-02-01', '2023-09-01', '2023-10-01', '2024-02-01', '2024-03-04'].map((day) =>
        heard(1, 'S0', day),
      ),
      ...[2, 3, 4].map((user) => heard(user, 'S0', '2024-03-05', { geo: user === 4 ? '' : 'DE' })),
      ...[1, 5, 6].map((user) => heard(user, 'S1', user === 1 ? '2024-03-03' : '2024-03-09')),
      heard(7, 'S5', '2024-03-12', { geo: 'JP' }),
      heard(8, 'S1', '2024-03-12', { seconds: 5 }),
      { user: 'zq9', title: 'Lost Tape', name: 'Nobody', day: '2024-03-12' },
      ...Array.from({ length: 105 }, () => heard('bad', 'S0', '2024-03-12', { seconds: 'zq' })),
    ]),
    'log_data/events.json': JSON.stringify({
      ...{ userId: 'zq10', firstName: 'Zqanna', lastName: 'Zqson', level: 'paid', page: 'NextSong', song: 'Song 1' },
      ...{ artist: 'Łona', length: 200, ts: Date.parse('2023-06-01') },
    }),
    'lookups/song-artist.csv': acts.map((_, at) => `S${at},A${at}`),
    'lookups/splits.csv': ['S0,L1,60', 'S0,L2,40', ...Array.from({ length: 125 }, (_, at) => `S1,W${at},0.8`)],
    'lookups/payees.csv': ['payee_id,name', `L1,${longName}`, `L2,${longName}`],
    'lookups/excluded-listeners.csv': ['zq99,,farm', 'zq98,never,farm'],
    'lookups/revenue.csv': revenue(
      '2024-03,,,800.00,EUR',
      '2024-03,JP,,123456789,JPY',
      '2024-04,,,0,EUR',
      '2024-05,UK,,5,GBP',
    ),
    'notifications/all.csv': ['notification_id,artist_id', 'N1,A0', 'N1,A1', 'N1,A5'],
  });
  await books.close('2024-03');
  await home.run({ 'app/late.csv': appPlays([heard(5, 'S1', '2024-03-10'), heard(6, 'S1', '2024-03-10')]) });
  await books.close('2024-04');
  const session = await home.session();
  await buildAudiences(session, { settings: { clusters: 2, rank: 2, iterations: 3, seed: 1, classic: false } });
  await home.run({ 'notification_clicks/clicks.csv': ['notification_id,user_id,date', 'N1,zq1,1710000000'] });
  await importFiles(session, [writeFiles({ 'zqann/log.csv': ['Łona,,Song 1,05 May 2023 10:00', 'zq,x'] })], {
    user: 'zqann',
  });
  await home.correct({ kind: 'undo', target: 4 });
  await home.run({ 'mob/zq.csv': '%PDF-1.4\n\0\0\0' });
  state.url = await serve(session);
}, 240_000);
afterAll(() => Promise.all([state.browser?.close(), state.home?.close()]));

const phone = { viewport: { width: 360, height: 740 } };

async function opened(path, options = {}) {
  const { page } = await watchedPage(state.browser, options);
  onTestFinished(() => page.close());
  await expectSoundPage(page, state.url + path);
  return page;
}
const textOf = async (page) => (await page.innerText('main')).replace(/\s+/g, ' ');
const shown = async (path) => textOf(await opened(path));
const chartsOf = (page) => page.$$eval('canvas', (all) => all.map((canvas) => JSON.parse(canvas.dataset.chart)));

test('with dashboard.listeners off, no route has the id or name of a listener', async () => {
  const session = await state.home.session();
  const settings = { ...session.settings, dashboard: { ...session.settings.dashboard, listeners: false } };
  const url = await serve({ ...session, settings });
  const app = new Hono();
  pageRoutes(app, backendOf(session, session.db));
  const values = {
    ':month': ['2024-03'],
    ':name{.+\\.csv}': reports.map(({ name }) => `${name}.csv`),
    ':name': reports.map(({ name }) => name),
    'batches/:id': [1, 3, 4, 5, 6].map((id) => `batches/${id}`),
    'artists/:id': ['artists/A0'],
    'songs/:id': ['songs/S0'],
    'listeners/:id': ['listeners/zq1'],
  };
  const paths = app.routes.flatMap(({ path }) => {
    const key = Object.keys(values).find((own) => path.includes(own));
    return key ? values[key].map((value) => path.replace(key, value)) : [path];
  });
  expect(paths.filter((path) => path.includes(':'))).toEqual([]);
  const asked = [
    ...paths
      .filter((path) => !path.startsWith('/assets'))
      .map((path) => (/payee|statement(\.\w+)?$/.test(path) ? `${path}?id=L1` : path)),
    ...['/search?q=z', '/api/search?q=z', '/api/reports/user-plays?user=zq1', '/api/reports/top-songs?user=zq1'],
    '/api/reports/suspicious-songs?listeners=true',
  ];
  const leaking = async (origin, some) => {
    const bodies = await Promise.all(some.map(async (path) => (await fetch(origin + path)).text()));
    return some.filter((_, at) => /zq/i.test(bodies[at]));
  };
  expect(await leaking(url, asked)).toEqual([]);
  for (const path of asked.slice(-3)) expect((await fetch(url + path)).status, path).toBe(400);
  const telling = ['/', '/rejects', '/batches/4', '/api/reports/user-plays', '/search?q=z', '/listeners/zq1'];
  expect(await leaking(state.url, telling)).toEqual(telling);
});

test('a period is compared with its like, and one word is one figure', async () => {
  // Two plays in each of the years' first 72 days, and two more in the rest of 2023.
  const listener = await shown('/listeners/zq1?year=2024');
  expect(listener).toContain(
    'Changes compare 1 Jan – 12 Mar 2024 with 1 Jan – 13 Mar 2023, but ranks move against all of the period before. Days are those of UTC',
  );
  expect(listener).toContain('Streams 3 +50.0%');

  const day = await opened('/music?day=2024-03-12&utm_source=x');
  expect(await textOf(day)).toContain('Listeners 2');
  expect((await chartsOf(day))[1].series[0].values).toEqual([2]);

  const artist = await opened('/artists/A0?from=2023-10-04&to=2024-03-12');
  expect(await textOf(artist)).toMatch(/Germany.*Elsewhere, or in no known country: 1 stream/);
  expect((await chartsOf(artist))[1].partial).toEqual(['2023-10-02', '2024-03-11']);
  // One of the four listeners of A0 streamed A1 too.
  expect(await textOf(artist)).toContain('Łona 25%');

  const song = await opened('/songs/S0?month=2024-03');
  expect(await textOf(song)).toMatch(/Earned by all its payees together.*Who earned it.*Long Label L1/);
  expect(await song.getByRole('link', { name: 'Röyksopp' }).getAttribute('href')).toBe('/artists/A0?month=2024-03');

  await song.goto(`${state.url}/music?from=2024-02-30`);
  await song.getByRole('link', { name: '28 days' }).click();
  await song.getByRole('heading', { name: 'Top songs' }).waitFor();
});

test("one listener's own history has no columns of 1, and no discoveries once plays are dropped", async () => {
  const home = await newHome({ retention: { factDays: 30 } });
  const now = Math.floor(Date.now() / 1000);
  await home.run({ 'mob/a.csv': mobCsv([90, 2].map((days) => play({ start_ts: now - days * 86_400 }))) });
  const url = await serve(await home.session());
  const { page } = await watchedPage(state.browser, {});
  await expectSoundPage(page, `${url}/music?last=all`);
  expect(await textOf(page)).toContain('has dropped the plays');
  expect(await textOf(page)).not.toMatch(/Who stays|Streams Listeners/);
  await expectSoundPage(page, `${url}/listeners/U1`);
  expect(await textOf(page)).toContain('Discoveries Unknown');
});

test('names are found however they are spelt, in searches and in filters', async () => {
  for (const [at, q] of ['royksopp', 'lona', 'baris', 'acdc', "guns n' roses"].entries()) {
    const { artists } = await (await fetch(`${state.url}/api/search?${new URLSearchParams({ q })}`)).json();
    expect(artists.map(({ name }) => name)).toEqual([acts[at]]);
  }
  expect(await shown('/royalties/2024-03?payee=beyonce')).toContain('Beyoncé A5');
  const report = await opened('/reports/listening?artist=royksopp&country=germany&month=2024-03&from=&fbclid=1');
  expect(await textOf(report)).toContain('2024-03-05 2 2');
  const [{ labels, series }] = await chartsOf(await opened('/reports/listening?month=2024-03'));
  expect([labels.length, series[0].values.slice(0, 4)]).toEqual([10, [1, 1, 3, 0]]);
});

test('the books show whom to pay and why, on a phone too', async () => {
  const month = await opened('/royalties/2024-03', phone);
  expect(await textOf(month)).toMatch(
    /Payable in EUR 700.00.*Held in EUR 100.00.*Label L1.*Label L2.*Rows 1 to 100 of 127.*Payees in JPY/,
  );
  const { x, width } = await month.locator('td.main').first().boundingBox();
  expect(x + width).toBeLessThanOrEqual(360);
  await month.getByRole('link', { name: 'Next page' }).click();
  await month.getByText('Rows 101 to 127 of 127').waitFor();

  expect(await shown('/royalties/2024-04/payee?id=L1')).toContain("other songs' late plays 240.00 192.00 -48.00");
  expect(await shown('/royalties/2024-04/payee?id=W1')).toMatch(/listeners late plays 2.40 3.20/);
  const statement = await textOf(await opened('/royalties/2024-03/statement?id=L1', phone));
  expect(statement).toMatch(/Issued by Tide Radio.*The smallest payment is 1.*ZZAAA2500000 · 60% share/);
  const csv = Buffer.from(await (await fetch(`${state.url}/royalties/2024-03/statement.csv?id=L1`)).arrayBuffer());
  expect(String(csv)).toMatch(/^\ufeffmonth.*,payable,.*Song 0,ZZAAA2500000,60,/s);
  expect(await shown('/royalties/review')).toMatch(/Review of May 2024.*Idle pool 2024-05, UK/);
  expect(await shown('/unmatched')).toContain('Lost Tape');
});

test('an operator sees what went wrong, what to do, and what a correction changed', async () => {
  const { home } = state;
  expect(await shown('/')).toMatch(/Batch 6 refused mob\/zq.csv.*Data Incomplete/);
  const batch = await opened('/batches/1');
  expect(await textOf(batch)).toContain(`spinmill --home ${home.path} rejects replay --batch 1`);
  await batch.getByRole('link', { name: 'All 105' }).click();
  await batch.getByRole('link', { name: 'Next page' }).click();
  await batch.getByText('Page 2').waitFor();
  expect(await batch.locator('tbody tr').count()).toBe(5);
  expect(await shown('/batches/5')).toMatch(/It withdraws the 1 record of Batch 4\. Plays of May 2023/);

  const audiences = await opened('/audiences');
  expect(await textOf(audiences)).toMatch(/N1 Röyksopp, Łona, Beyoncé 0, 1 \d+ 1 /);
  expect((await (await fetch(`${state.url}/api/audiences`)).json()).notifications[0].clicked).toBe(0);

  await home.query(`${installGates}; ${failAt('validate', 1000)}`);
  const running = home.run({ 'mob/b.csv': mobCsv([play({ artist_id: '', song_id: 'S9' })]) });
  await until(async () => (await (await fetch(`${state.url}/api/overview`)).json()).retrying.length > 0, 'a failure');
  await home.query(blockAt('validate'));
  const live = await opened('/batches/7');
  expect(await textOf(live)).toMatch(/running.*Activity.*validate validate 1 The disk is on fire/);
  await home.query(openGates);
  await running;
  await live.locator('.facts .completed').waitFor();

  await home.run({ 'lookups/song-artist.csv': ['S9,A9'] });
  await home.correct({ kind: 'replay', filter: { batch: 7 } });
  expect(await shown('/batches/7')).toContain('Batch 9 has since taken in 1 of the rejected');
});
