import { request } from 'node:http';
import parseMetrics from 'parse-prometheus-text-format';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { reports } from '../../dist/operations/reports.js';
import { readableValue } from '../../dist/reports/values.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { sql } from '../../dist/storage/sql.js';
import { launchBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { failAt, installGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { expectSoundPage, watchedPage } from '../support/pages.js';
import { mobCsv, play } from '../support/plays.js';
import { until } from '../support/processes.js';

const hostile = '<img src=x onerror=alert(1)>';
const state = {};

beforeAll(async () => {
  const home = await newHome({}, { keep: true });
  state.home = home;
  await generateSamples(home.inbox, { records: 2000, days: 3, firstDay: '2024-05-13' });
  const plays = [play({ song_id: hostile, end_ts: 1_715_999_999 }), play({ like: hostile })];
  writeFiles({ [`mob/${hostile}.csv`]: mobCsv(plays) }, home.inbox);
  await home.query(`${installGates}; ${failAt('validate', 1)}`);
  state.batch = await home.run();
  await buildAudiences(await home.session(), {
    settings: { clusters: 8, rank: 8, iterations: 3, seed: 1, classic: false },
  });
  await home.closeSession();
  const up = home.start(['up', '--format', 'json'], { SPINMILL_TEMPORAL_UI: 'http://127.0.0.1:8233' });
  await until(() => up.stdout.trimEnd().endsWith('}'), 'the addresses');
  state.url = JSON.parse(up.stdout).dashboard;
  state.browser = await launchBrowser();
});
afterAll(() => Promise.all([state.browser?.close(), state.home?.close()]));

const newPage = (options) => watchedPage(state.browser, options);

/** Where a name stands for an id, the id is its link's title. */
const tableRows = (page) =>
  page.$$eval('table:not(.grid) tbody tr', (rows) =>
    rows.map((row) => [...row.cells].map((cell) => cell.querySelector('[title]')?.title || cell.textContent)),
  );

test('every report page shows the figures of the command line', { tags: ['long'] }, async () => {
  const { page, complaints } = await newPage({ viewport: { width: 1280, height: 800 } });
  for (const { name, options = [] } of reports) {
    const has = (option) => options.some((candidate) => candidate.name === option);
    const parameters = {
      month: '2024-05',
      limit: '3',
      ...(has('pool') && { pool: '1000' }),
      ...(has('product') && { by: 'product' }),
      ...(name === 'similar-artists' && { artist: 'A10000' }),
    };
    const query = new URLSearchParams(parameters);
    await expectSoundPage(page, `${state.url}/reports/${name}?${query}`);
    const printed = await state.home.cli(
      'report',
      name,
      ...Object.entries(parameters).map(([key, value]) => `--${key}=${value}`),
      '--format',
      'csv',
    );
    expect(await (await fetch(`${state.url}/reports/${name}.csv?${query}`)).text(), name).toBe(printed.stdout);

    const { columns, rows } = await state.home.fullReport(name, parameters);
    // The sample has no farm.
    if (name === 'suspicious-songs') continue;
    expect(rows.length, name).toBeGreaterThan(0);
    expect(await (await fetch(`${state.url}/api/reports/${name}?${query}`)).json(), name).toEqual(rows);
    expect(await tableRows(page), name).toEqual(
      rows.map((row) => Object.entries(columns).map(([column, type]) => readableValue(row[column], type))),
    );
  }
  expect(complaints).toEqual([]);
});

test.each([
  ['wide and light', { viewport: { width: 1280, height: 800 } }],
  ['narrow and dark', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' }],
])('the other pages work %s, and text from files stays text', async (_, options) => {
  const { page, complaints } = await newPage(options);
  for (const path of [
    '/',
    '/batches',
    '/rejects',
    '/unmatched',
    '/reports',
    '/audiences',
    '/reports/active-devices?by=country&pivot=application',
    '/reports/royalty-statement',
    '/reports/royalty-songs',
  ])
    await expectSoundPage(page, state.url + path);
  expect((await tableRows(page))[0][0]).toBe(hostile);
  await expectSoundPage(page, `${state.url}/batches/1`);
  const text = await page.textContent('main');
  for (const shown of [
    `mob/${hostile}.csv`,
    'The disk is on fire',
    'invalid_like',
    `${state.batch.accepted.toLocaleString('en')} accepted`,
  ])
    expect(text).toContain(shown);
  expect(await page.locator('main img').count()).toBe(0);
  expect(await page.getByText('Open in the Temporal UI').getAttribute('href')).toBe(
    `http://127.0.0.1:8233/namespaces/default/workflows/${state.batch.workflow_id}`,
  );
  expect(complaints).toEqual([]);
});

test('a report can be filtered by keyboard, and the filter lands in the URL', async () => {
  const { page } = await newPage({});
  await page.goto(`${state.url}/reports/user-plays`);
  while ((await page.evaluate(() => document.activeElement.name)) !== 'user') await page.keyboard.press('Tab');
  await page.keyboard.type('U1');
  await page.keyboard.press('Enter');
  await page.waitForURL(/user=U1/);
  expect(await tableRows(page)).toEqual([['U1', '1']]);
});

test('an empty dashboard says what to do first, and a token guards everything but the health check', async () => {
  const session = await (await newHome()).session();
  await expect(serveDashboard(session, { host: '0.0.0.0', port: 0, pages: true })).rejects.toThrow('needs a token');
  const token = 'a-token-of-some-length';
  const url = await serveDashboard(session, { host: '127.0.0.1', port: 0, token, pages: true });
  const status = async (path, authorization = '') => (await fetch(url + path, { headers: { authorization } })).status;
  expect([
    await status('/'),
    await status('/metrics', 'Bearer wrong'),
    await status('/metrics', `Bearer ${token}`),
    await status('/healthz'),
  ]).toEqual([401, 401, 200, 200]);

  const { page } = await newPage({ httpCredentials: { username: 'any', password: token } });
  for (const [path, advice] of Object.entries({
    '/': `spinmill --home ${session.home} run`,
    '/batches': `${session.home} run`,
    '/rejects': 'No record is set aside',
    '/royalties/review': 'No month has revenue',
    '/music': `${session.home} import`,
    '/artists': 'No artist is known',
    '/listeners': 'No plays yet',
    '/search?q=x': 'Nothing has',
    '/audiences': `${session.home} audiences`,
    '/reports/top-stations': 'No rows',
  })) {
    await expectSoundPage(page, url + path);
    expect(await page.textContent('main')).toContain(advice);
  }
});

test('bad requests are refused by name, and a slow query is cut off', async () => {
  const answer = async (path, options?) => {
    const response = await fetch(state.url + path, options);
    return [response.status, await response.text()];
  };
  expect(await answer('/api/reports/top-stations?day=yesterday')).toEqual([
    400,
    expect.stringContaining('day must be a date'),
  ]);
  expect(await answer('/api/reports/top-stations?colour=red')).toEqual([
    400,
    expect.stringContaining('takes no colour'),
  ]);
  expect(await answer('/api/reports/user-plays?user=%00')).toEqual([400, expect.stringContaining('user')]);
  expect(await answer(`/reports/top-stations?limit=${hostile}`)).toEqual([400, expect.not.stringContaining(hostile)]);
  expect((await answer('/api/batches/x'))[0]).toBe(400);
  expect((await answer('/batches/99'))[0]).toBe(404);
  expect((await answer('/', { method: 'POST' }))[0]).toBe(405);
  const rebound = await new Promise((resolve) =>
    request(state.url, { headers: { host: 'rebound.example' } }, resolve).end(),
  );
  expect(rebound.statusCode).toBe(403);

  const session = await (await newHome({ dashboard: { querySeconds: 0.2 } })).session();
  const url = await serveDashboard(session, { host: '127.0.0.1', port: 0, pages: true });
  await session.db.transaction(async (tx) => {
    await tx.run(sql`lock table parts`);
    expect((await fetch(`${url}/api/reports/user-plays`)).status).toBe(503);
  });
});

test('up and worker serve health, and metrics that a Prometheus parser accepts', async () => {
  const worker = state.home.start(['worker', '--format', 'json']);
  await worker.printed('The worker is up');
  for (const url of [state.url, JSON.parse(worker.stdout).metrics.replace('/metrics', '')]) {
    expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ ok: true, postgres: true, temporal: true });
    const families = Object.fromEntries(
      parseMetrics(await (await fetch(`${url}/metrics`)).text()).map(({ name, metrics }) => [name, metrics]),
    );
    expect(families.spinmill_records).toContainEqual({
      labels: { outcome: 'accepted' },
      value: String(state.batch.accepted),
    });
    expect(families.spinmill_failed_attempts).toEqual([{ labels: { stage: 'validate' }, value: '1' }]);
    expect(families.spinmill_stage_seconds.map(({ labels }) => labels.stage)).toEqual(
      expect.arrayContaining(['load', 'clean', 'enrich', 'analyse']),
    );
    expect(Number(families.spinmill_last_good_batch_age_seconds[0].value)).toBeGreaterThan(0);
  }
});
