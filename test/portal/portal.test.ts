import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { strFromU8, unzipSync } from 'fflate';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { backendOf } from '../../dist/dashboard/backend.js';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { limits } from '../../dist/portal/gate.js';
import { makeLinks } from '../../dist/portal/links.js';
import { portalRoutes } from '../../dist/portal/routes.js';
import { servePortal } from '../../dist/portal/serve.js';
import { sql } from '../../dist/storage/sql.js';
import { appPlays, newService, revenue, songs } from '../royalties/service.js';
import { launchBrowser } from '../support/browser.js';
import { makeCertificates } from '../support/certificates.js';
import { filesIn } from '../support/files.js';
import { expectSoundPage, watchedPage } from '../support/pages.js';

// FERN owns the song BOTH, but for France from 15 March, where it is OAK's alone. Each has one more song of its own.

const title = '<img src=x onerror=alert(1)> & Kite';
const token = 'a-token-of-some-length';
const state = {};
const heard = (count, song, geo, day) =>
  Array.from({ length: count }, (_, at) => ({ user: `zq${geo}${at}`, song, geo, day }));

beforeAll(async () => {
  const { home, books } = await newService({ portal: { port: 0 }, issuer: { name: 'Tide Radio' } }, { keep: true });
  state.home = home;
  await home.run({
    'song_data/songs.csv': songs(
      `BOTH,${title},A1,Ada,,,,`,
      'FERNSONG,Fernleaf,A1,Ada,,,,',
      'OAKSONG,Oakleaf,A2,Bo,,,,',
    ),
    'app/zqfile.csv': appPlays([
      ...[
        ...heard(7, 'BOTH', 'DE', '2024-03-20'),
        ...heard(2, 'BOTH', 'FR', '2024-03-10'),
        ...heard(6, 'BOTH', 'FR', '2024-03-20'),
      ],
      ...[
        ...heard(1, 'FERNSONG', 'DE', '2024-03-02'),
        ...heard(4, 'OAKSONG', 'DE', '2024-03-02'),
        ...heard(9, 'BOTH', 'FR', '2024-05-02'),
      ],
    ]),
    'lookups/splits.csv': ['BOTH,FERN,100,,', 'BOTH,OAK,100,FR,2024-03-15', 'FERNSONG,FERN,100,,', 'OAKSONG,OAK,100,,'],
    'lookups/payees.csv': [
      'payee_id,name,email',
      'FERN,Fern <b>Records</b>,fern@example.com',
      'OAK,Oak Tapes,',
      'ELM,,',
      'ASH,,',
    ],
    'lookups/deals.csv': ['OAK,50'],
    'lookups/entries.csv': ['OAKENTRY,2024-03-01,OAK,advance,700,EUR,Oak signing'],
    'lookups/revenue.csv': revenue('2024-03,,,2000.00,EUR', '2024-04,,,0,EUR', '2024-05,,,50,EUR'),
  });
  await books.close('2024-03');
  await home.run({ 'app/late.csv': appPlays(heard(5, 'FERNSONG', 'IT', '2024-03-03')) });
  await books.close('2024-04');
  state.session = await home.session();
  state.url = await servePortal(state.session);
  state.browser = await launchBrowser();
}, 240_000);
afterAll(() => Promise.all([state.browser?.close(), state.home?.close()]));

const linkFor = async (payee, address = state.url) =>
  (await makeLinks(state.session.db, [payee], { address, days: 90 }))[0].url;
const get = (path, headers = {}) => fetch(new URL(path, state.url), { headers, redirect: 'manual' });
const cookieOf = async (link) => ({ cookie: (await get(link)).headers.get('set-cookie').split(';')[0] });

async function bodyOf(response) {
  const bytes = Buffer.from(await response.arrayBuffer());
  return bytes.subarray(0, 2).toString() === 'PK'
    ? Object.values(unzipSync(bytes))
        .map((part) => strFromU8(part))
        .join()
    : String(bytes);
}

test('a label on a phone gets from its link to its money, its statement, the reasons and a song', async () => {
  const [link] = await state.home.json('portal', 'link', 'FERN');
  expect(link).toMatchObject({ payee_id: 'FERN', email: 'fern@example.com' });
  expect((new Date(link.expires) - Date.now()) / 86_400_000).toBeCloseTo(90, 0);
  const { page, complaints } = await watchedPage(state.browser, { viewport: { width: 360, height: 740 } });
  const text = async () => (await page.innerText('main')).replace(/\s+/g, ' ');
  async function follow(name) {
    const href = await page.getByRole('link', { name }).first().getAttribute('href');
    await expectSoundPage(page, new URL(href, state.url).href);
    expect(await page.locator('main img, main b').count()).toBe(0);
  }
  await expectSoundPage(page, link.url);
  expect(page.url()).toBe(`${state.url}/`);
  expect(await text()).toContain('Fern <b>Records</b> Your latest statement is for April 2024');
  expect(await text()).toContain('Payable in EUR 200.00 Due with the payments for April 2024');
  await follow('April 2024');
  expect(await text()).toContain("From 900.00 to 720.00, because of other songs' late plays");
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Download the workbook').click(),
  ]);
  expect(download.suggestedFilename()).toBe('2024-04-FERN.xlsx');
  await follow(title);
  expect(await text()).toContain('2,000.00 EUR × 9 ÷ 25 = 720');
  await follow('Songs');
  await follow(title);
  expect(await text()).toMatch(/Streams 9 Listeners 9 .*Germany 7 7 Others 2/);
  expect(complaints).toEqual([]);
  expect(await state.home.json('portal', 'links')).toMatchObject([
    { payee_id: 'FERN', state: 'open', last_used: expect.any(String) },
  ]);
});

test('every route shows a payee nothing of another, of listeners, or of plays outside their share', async () => {
  const { routes } = portalRoutes(backendOf(state.session, state.session.db), state.session.db);
  const served = [...new Set(routes.filter(({ method }) => method !== 'ALL').map(({ path }) => path))];
  const pages = ['/statements/:month', '/statements/:month/why', '/songs', '/songs/:id'];
  const walked = [
    '/',
    '/api/me',
    ...pages,
    ...pages.map((path) => `/api${path}`),
    '/statements/:month/statement.csv',
    '/statements/:month/statement.xlsx',
  ];
  // A new route must be added here, with whatever ids it takes.
  expect(served.filter((path) => !path.startsWith('/assets/')).sort()).toEqual(walked.toSorted());
  expect(routes.filter(({ method, path }) => method === 'ALL' && path !== '/*')).toEqual([]);

  for (const [payee, other] of [
    ['FERN', 'OAK'],
    ['OAK', 'FERN'],
  ]) {
    const cookie = await cookieOf(await linkFor(payee));
    const others = ['id', 'payee', 'payee_id'].map((name) => `${name}=${other}`).join('&');
    const paths = walked.flatMap((path) => {
      const ids = path.includes(':id') ? ['BOTH', `${other}SONG`, other] : ['BOTH'];
      const months = path.includes(':month') ? ['2024-03', '2024-04', '2024-05', other] : ['2024-03'];
      const queries = path.endsWith('why')
        ? ['', 'song=BOTH', `song=${other}SONG`]
        : path.includes(':id')
          ? ['', 'month=2024-05']
          : [''];
      return ids.flatMap((id) =>
        months.flatMap((month) =>
          queries.map((query) => `${path.replace(':id', id).replace(':month', month)}?${query}&${others}`),
        ),
      );
    });
    const statuses = new Set();
    for (const path of paths) {
      const response = await get(path, { ...cookie, 'x-payee': other });
      statuses.add(response.status);
      expect(response.headers.get('cache-control'), path).toBe('no-store');
      expect(response.headers.get('referrer-policy')).toBe('no-referrer');
      expect(await bodyOf(response), path).not.toMatch(
        new RegExp(`\\b${other}|zq|batch|\\.csv:|2024-05|May 2024`, 'i'),
      );
    }
    expect(statuses).toEqual(new Set([200, 404]));
    const song = await (await get('/api/songs/BOTH?month=2024-03', cookie)).json();
    expect([song.streams, song.countries, song.trend.filter(({ streams }) => streams > 0)]).toEqual(
      payee === 'OAK'
        ? [6, [{ country: 'FR', streams: 6, listeners: 6 }], [{ period: '2024-03-20', streams: 6 }]]
        : [
            9,
            [{ country: 'DE', streams: 7, listeners: 7 }],
            [
              { period: '2024-03-10', streams: 2 },
              { period: '2024-03-20', streams: 7 },
            ],
          ],
    );
    if (payee === 'FERN') continue;
    expect(await (await get('/api/songs/OAKSONG', cookie)).json()).toMatchObject({
      streams: 4,
      listeners: null,
      countries: [],
      trend: [],
    });
    expect(await (await get('/api/me', cookie)).json()).toMatchObject({
      ...{ payee_id: 'OAK', name: 'Oak Tapes', months: ['2024-04', '2024-03'] },
      balances: [{ carried_forward: '-300.00', advance_left: '200.00' }],
    });
  }
});

test('a wrong, expired or revoked link or cookie gets one plain page, and no secret is kept', async () => {
  const { home, session } = state;
  const [link, expired] = [await linkFor('ELM'), await linkFor('ASH')];
  const [cookie, expiredCookie] = [await cookieOf(link), await cookieOf(expired)];
  expect((await get('/', cookie)).status).toBe(200);
  const [secret, sessionSecret] = [link.split('/').at(-1), cookie.cookie.split('=')[1]];
  const dashboard = await serveDashboard(session, { host: '127.0.0.1', port: 0, token, pages: true });
  for (const headers of [cookie, { authorization: `Bearer ${secret}` }])
    expect((await fetch(`${dashboard}/royalties`, { headers })).status).toBe(401);

  await home.query(`update portal_links set expires_at = now() where payee_id = 'ASH'`);
  expect(await home.json('portal', 'revoke', 'ELM')).toEqual({ payee_id: 'ELM', revoked: 1 });
  const answers = await Promise.all([
    ...[link, expired, '/link/x', `/link/${'x'.repeat(43)}`, `/link/${sessionSecret}`].map((path) => get(path)),
    ...['/', '/api/me', '/assets/style.css', '/metrics', '/royalties'].map((path) => get(path)),
    ...[cookie, expiredCookie, { cookie: `spinmill_portal=${secret}` }, { authorization: `Bearer ${token}` }].map(
      (headers) => get('/', headers),
    ),
  ]);
  const seen = await Promise.all(
    answers.map(async (answer) => [answer.status, answer.headers.get('set-cookie'), await answer.text()].join()),
  );
  expect([...new Set(seen)]).toEqual([expect.stringMatching(/^401,,.*This link does not work/)]);

  const stored = JSON.stringify(
    await Promise.all(['portal_links', 'portal_sessions'].map((table) => home.query(`table ${table}`))),
  );
  const logs = filesIn(`${home.path}/logs`).map((name) => readFileSync(`${home.path}/logs/${name}`, 'utf8'));
  for (const text of [stored, ...logs]) for (const own of [secret, sessionSecret]) expect(text).not.toContain(own);
  await expect(linkFor('UNCLAIMED')).rejects.toThrow('No link was made');
});

test('behind a TLS proxy the cookie is Secure', async () => {
  const { server } = makeCertificates();
  const proxy = createServer({ cert: readFileSync(server.cert), key: readFileSync(server.key) }, (asked, answer) => {
    const headers = { ...asked.headers, 'x-forwarded-proto': 'https' };
    asked.pipe(
      request(state.url + asked.url, { headers }, (own) => own.pipe(answer.writeHead(own.statusCode, own.headers))),
    );
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close().closeAllConnections());
  const page = await state.browser.newPage({ ignoreHTTPSErrors: true });
  await page.goto(await linkFor('ELM', `https://127.0.0.1:${proxy.address().port}`));
  expect(await page.innerText('h1')).toBe('ELM');
  expect(await page.context().cookies()).toMatchObject([{ secure: true, httpOnly: true, sameSite: 'Lax' }]);
});

test("one payee's requests are limited, and another's are not", async () => {
  const [cookie, other] = [await cookieOf(await linkFor('ASH')), await cookieOf(await linkFor('ELM'))];
  let waiting = [];
  await state.session.db.transaction(async (tx) => {
    await tx.run(sql`lock table royalty_balances`);
    waiting = Array.from({ length: limits.atOnce + 1 }, () => get('/api/me', cookie));
    expect((await Promise.race(waiting)).status).toBe(429);
  });
  await Promise.all(waiting);
  for (let count = 0; count < limits.inAMinute; count++) await get('/nothing', cookie);
  const last = await get('/', cookie);
  expect([last.status, Number(last.headers.get('retry-after')) > 0, await last.text()]).toEqual([
    429,
    true,
    expect.stringContaining('too many requests'),
  ]);
  expect((await get('/api/me', other)).status).toBe(200);
});

test('a short token for the dashboard gets a warning on loopback, and is refused elsewhere', async () => {
  const warnings = [];
  const listening = { port: 0, token: 'short', pages: false, warn: (text) => warnings.push(text) };
  await serveDashboard(state.session, { ...listening, host: '127.0.0.1' });
  expect(warnings).toEqual([expect.stringContaining('at least 16 characters')]);
  await expect(serveDashboard(state.session, { ...listening, host: '0.0.0.0' })).rejects.toThrow(
    'at least 16 characters',
  );
});
