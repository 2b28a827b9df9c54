import { afterAll, beforeAll, expect, test } from 'vitest';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { closeRoyalties } from '../../dist/operations/royalties.js';
import { launchBrowser } from '../support/browser.js';
import { newHome } from '../support/home.js';
import { expectSoundPage, watchedPage } from '../support/pages.js';
import { mobCsv, play } from '../support/plays.js';

const markup = (text) => `<img src=x onerror=alert(1)>"${text}"&amp;`;
const [act, title, album] = ['Éclair Band', 'Tin Song', 'First Album'].map(markup);
const [actId, songId, fan] = ['A/1?#%', '..', 'fan<b>1</b>'];
const paths = {
  act: `/artists/${encodeURIComponent(actId)}`,
  song: '/songs/..%20',
  fan: `/listeners/${encodeURIComponent(fan)}`,
};
const catalogue = [
  { song_id: songId, title, album, artist_id: actId, artist_name: act },
  { song_id: 'S2', title: 'Second Song', artist_id: 'A2', artist_name: 'Other Act' },
  { song_id: 'S3', title: 'Old Song', artist_id: 'A3', artist_name: 'Forgotten Act' },
  { song_id: 'S4', title: 'Unheard Song', artist_id: 'A4', artist_name: 'Unheard Act' },
];
const plays = (count, user_id, song_id, time, more = {}) =>
  Array.from({ length: count }, (_, index) => {
    const { artist_id } = catalogue.find((song) => song.song_id === song_id);
    return play({ user_id, song_id, artist_id, geo_cd: 'IT', start_ts: Date.parse(time) / 1000 + index, ...more });
  });
const state = {};

beforeAll(async () => {
  state.home = await newHome({ star: { days: 0 } }, { keep: true });
  const batch = await state.home.run({
    'song_data/songs.json': catalogue.map((song) => JSON.stringify(song)),
    'lookups/revenue.csv': ['2024-05,,,90.00,EUR'],
    'mob/a.csv': mobCsv([
      ...plays(2, fan, 'S3', '2023-07-01T09:00Z'),
      ...plays(1, fan, songId, '2024-05-14T09:00Z'),
      ...plays(2, 'U2', 'S2', '2024-05-15T09:00Z'),
      ...plays(5, fan, songId, '2024-06-10T20:00Z'),
      ...plays(1, 'U2', songId, '2024-06-11T09:00Z', { song_end_type: 1 }),
      ...plays(3, 'U2', 'S2', '2024-06-30T09:00Z'),
    ]),
  });
  expect(batch.accepted).toBe(14);
  const session = await state.home.session();
  await closeRoyalties(session, '2024-05');
  await buildAudiences(session, { settings: { clusters: 2, rank: 2, iterations: 3, seed: 1, classic: false } });
  state.url = await serveDashboard(session, { host: '127.0.0.1', port: 0, pages: true });
  state.browser = await launchBrowser();
}, 240_000);
afterAll(() => Promise.all([state.browser?.close(), state.home?.close()]));

const json = async (path) => (await fetch(`${state.url}/api${path}`)).json();
const status = async (path, url = state.url) => (await fetch(url + path)).status;
const rowsOf = (page, name) =>
  page
    .getByRole('table', { name })
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

test.each([
  ['wide and light', { viewport: { width: 1280, height: 800 } }],
  ['narrow and dark', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' }],
])('the music pages work %s, and names stay text', async (_, options) => {
  const { page, complaints } = await watchedPage(state.browser, options);
  for (const [path, shown] of [
    ['/music', [act, title, album, 'Italy', 'compared with 6 May']],
    [paths.act, [act, title, 'Other Act', '30.00', '16.7%']],
    [paths.song, [act, title, '30.00']],
    [paths.fan, [`${fan} in 2024`, act, 'Monday at 20:00, with 5 plays']],
    ['/artists', [act, 'Unheard Act']],
    [`/search?q=${encodeURIComponent('<img')}`, [act, title]],
  ]) {
    await expectSoundPage(page, state.url + path);
    for (const text of shown) expect(await page.textContent('main'), path).toContain(text);
    expect(await page.locator('main img, main b').count(), path).toBe(0);
  }
  expect(complaints).toEqual([]);
});

test('an artist is two clicks or one search from the first page, and pages link to each other', async () => {
  const { page } = await watchedPage(state.browser, {});
  const follow = async (name, heading) => {
    await page.getByRole('link', { name, exact: true }).first().click();
    await page.getByRole('heading', { level: 1, name: heading, exact: true }).waitFor();
  };
  await page.goto(state.url);
  await follow('Artists', 'Artists');
  await follow(act, act);
  await follow(title, title);
  await follow('Music', 'Music');
  expect(await rowsOf(page, 'Top songs')).toEqual([
    ['1', '▲1', title + act, '6', '2'],
    ['2', '▼1', 'Second SongOther Act', '3', '1'],
  ]);
  await page.getByRole('searchbox').fill('band ECLAIR');
  await page.keyboard.press('Enter');
  await page.waitForURL(/search/);
  await follow(act, act);
});

test('the figures of the pages are right, and a page with nothing to show says why', async () => {
  expect(await json('/music?month=2024-06')).toMatchObject({
    period: { from: '2024-06-01', to: '2024-06-30', before: { from: '2024-05-01', to: '2024-05-31' } },
    totals: { plays: 9, streams: 9, listeners: 2, hours: 0.5, skip_rate: 11.1111 },
    previous_totals: { streams: 3 },
  });
  expect(await json(paths.fan)).toMatchObject({
    years: ['2023', '2024'],
    // The service has no play from that part of the year before.
    previous_totals: null,
    discoveries: { artists: 1, top: [{ artist_id: actId, first_played: '2024-05-14', plays: 6 }] },
  });
  expect(await json('/artists/A3')).toMatchObject({ period: { asked: { last: 'all' } }, totals: { streams: 2 } });
  for (const [path, why] of Object.entries({
    '/music?year=2020': 'no plays in this period',
    '/artists/A3?last=7': 'no plays in this period',
    '/artists/A2': 'None of these streams has an album',
    '/artists/A4': 'No play of this artist',
    '/songs/S4': 'No play of this song',
    '/listeners/U2?year=2023': 'played nothing in 2023',
  }))
    expect(await (await fetch(state.url + path)).text(), path).toContain(why);
  for (const path of ['/artists/nobody', '/songs/nothing', '/listeners/nobody'])
    expect(await status(path), path).toBe(404);
  for (const path of ['/music?last=9', '/api/music?colour=red', '/artists/%00', '/search?q=%00', '/artists?page=0'])
    expect(await status(path), path).toBe(400);
});

test('a crowd is answered, a batch beside it completes, and pages then show its plays', async () => {
  expect((await json('/songs/S2')).totals.streams).toBe(3);
  const crowd = Array.from({ length: 50 }, (_, index) => status(`/api/songs/S2?to=2024-06-${10 + (index % 20)}`));
  const batch = await state.home.run({ 'mob/b.csv': mobCsv(plays(4, 'U3', 'S2', '2024-06-20T09:00Z')) });
  expect(batch.status).toBe('completed');
  expect(await Promise.all(crowd)).toEqual(Array(50).fill(200));
  expect((await json('/songs/S2')).totals.streams).toBe(7);
});
