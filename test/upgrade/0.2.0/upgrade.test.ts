import { expect, onTestFinished, test, vi } from 'vitest';
import { writeFiles } from '../../support/files.js';
import { until } from '../../support/processes.js';
import { counts, expectUnchanged, resent } from '../expectations.js';
import { batchEnded } from '../fill.js';
import { releaseCli } from '../release.js';
import { copyOfHome, emptyHome } from '../released-home.js';
import { siteOf } from '../site.js';
import { killStopped, letAllPass, stopClose } from '../stops.js';
import { answersOf, statementFiles } from './answers.js';
import { batches, close, closedMonths, fill, importers, leaveWorkOpen, monthAfter, openMonth } from './fill.js';
import { corrections, renaming } from './inputs.js';

// The first run on a machine builds the release, and the first test that needs a home fills it for all.
vi.setConfig({ testTimeout: 600_000 });

const long = { tags: ['long'] };
const filled = new Map();

async function filledHome(cli, withSkips) {
  const home = await emptyHome({ keep: true });
  const site = siteOf(home, cli);
  await fill(site, { withSkips }).finally(site.kill);
  return home;
}

/** A new copy of the filled home, as the release sees it and as this version does, whose first command upgrades it. */
async function newCopy(skip, { withSkips = true } = {}) {
  const cli = (await releaseCli('0.2.0')) ?? skip('This clone lacks the released commit');
  if (!filled.has(withSkips)) filled.set(withSkips, filledHome(cli, withSkips));
  const home = await copyOfHome(await filled.get(withSkips));
  const [release, current] = [siteOf(home, cli), siteOf(home)];
  onTestFinished(() => Promise.all([release.kill(), current.kill()]));
  return { release, current };
}

const linesOf = (site, month) => site.json('royalties', 'statement', '--month', month);
const forClosedMonths = (lines) => lines.filter(({ for_month }) => closedMonths.includes(for_month));
const load = async (site, files) =>
  expect(await site.json('run', writeFiles(files))).toMatchObject({ status: 'completed' });

async function expectVerified(site, months) {
  expect(await site.json('royalties', 'verify')).toMatchObject({ ok: true, months, problems: [] });
}

test(
  'a home that 0.2.0 filled gives the same answers after the upgrade, and its work goes on',
  long,
  async ({ skip }) => {
    const { release, current: site } = await newCopy(skip, { withSkips: false });
    const stopped = await leaveWorkOpen(release);
    const before = await answersOf(release);
    expect(
      await release.query('select name from spinmill.steps where batch_id = $1', [batches.unfinished]),
    ).toContainEqual({ name: 'validate' });
    await killStopped(release, stopped.up);
    await stopped.closes.open();

    await site.text('migrate');
    const closes = await stopClose(site, openMonth);
    await site.up();
    expectUnchanged(await answersOf(site), before);

    const playsOf = (user) => site.query('select song_id, artist_id from star.songplays where user_id = $1', [user]);
    await letAllPass(site);
    expect(counts(await batchEnded(site, batches.unfinished))).toEqual(['completed', 1, 0, 0]);
    expect(counts(await site.json('release', `${batches.held}`))).toEqual(['completed', 1, 1, 0]);

    // No command asks for this close again, so it is the release's workflow that finishes it.
    await closes.reached();
    await closes.open();
    await until(async () => (await site.api('royalties')).some(({ month }) => month === openMonth), 'the close');
    await expectVerified(site, 4);
    const paid = await site.query(
      `select concat_ws(' ', territory, tier, sum(amount), currency) as pool from reports.royalty_lines
    where for_month = $1 group by territory, tier, currency order by territory, tier`,
      [openMonth],
    );
    expect(paid.map(({ pool }) => pool)).toEqual([
      'DK 7.00 EUR',
      'NO 0.30 EUR',
      'SE 7.00 EUR',
      'free 70.01 USD',
      'paid 100.00 EUR',
    ]);

    // Each of these lines needs the song, the split and the pool that the release had staged.
    const lines = await linesOf(site, openMonth);
    for (const name of ['unfinished', 'held']) {
      expect(await playsOf(name)).toEqual([{ song_id: `S-${name}`, artist_id: `A-${name}` }]);
      expect(lines).toContainEqual(
        expect.objectContaining({ payee_id: `L-${name}`, song_id: `S-${name}`, amount: '7.00' }),
      );
    }

    const titles = async () =>
      (
        await site.query(
          `select title from star.songs where song_id in ('S-kept', 'S-keyed', 'S-second') order by song_id`,
        )
      ).map(({ title }) => title);
    const songsOfSub = async () => [...new Set((await playsOf('sub')).map(({ song_id }) => song_id))].sort();
    expect(await titles()).toEqual(['Sent Twice', 'Misspelt', 'Second Thoughts']);
    expect(await songsOfSub()).toEqual(['S-plain', 'S-second']);
    expect(await site.json('undo', `${batches.catalogue}`, '--lookups')).toMatchObject({ status: 'completed' });
    expect(await titles()).toEqual(['Sent Twice', 'Known by Its Code']);
    expect(await songsOfSub()).toEqual(['S-plain', expect.stringMatching(/^song-/)]);

    const allPlays = () => site.query('select songplay_id, user_id from star.songplays order by 1, 2');
    const stored = await allPlays();
    const again = await site.json('run', resent(site, ['first', 'sample', 'late', 'held', 'unfinished'], ['player']));
    expect(again).toMatchObject({ status: 'completed', accepted: 0 });
    expect(again.duplicates).toBeGreaterThan(stored.length);
    for (const [name, user] of Object.entries(importers)) {
      const folder = resent(site, [name], ['spotify', 'listenbrainz', 'rockbox']);
      const duplicates = before.routes[`batch ${batches[name]}`].accepted;
      expect(await site.json('import', folder, '--user', user)).toMatchObject({
        status: 'completed',
        accepted: 0,
        duplicates,
      });
    }
    expect(await allPlays()).toEqual(stored);

    // Their play and their view were among the files sent again.
    const erased = `select user_id from (select user_id from plays union all select user_id from views) where user_id similar to 'gone|erased-.*'`;
    expect(await site.json('sql', erased)).toEqual(Array(2).fill({ user_id: expect.stringMatching(/^erased-/) }));

    await expectVerified(site, 4);
    expect((await site.json('doctor')).filter(({ status }) => status === 'problem')).toEqual([]);
  },
);

test('the upgrade from 0.2.0 posts no adjustment by itself', long, async ({ skip }) => {
  const { release, current } = await newCopy(skip);

  // Each of these is paid otherwise in a month that a later release closes.
  for (const month of closedMonths) {
    const earned = (await linesOf(release, month)).filter(({ kind }) => kind === 'earning');
    const payeesOf = (song) => earned.filter(({ song_id }) => song_id === song).map(({ payee_id }) => payee_id);
    const amountsOf = (payee) => earned.filter(({ payee_id }) => payee_id === payee).map(({ amount }) => amount);
    expect([amountsOf('AAA'), amountsOf('ZZZ')]).toEqual([Array(10).fill('0.02'), Array(10).fill('0.01')]);
    expect(['S-keyed', 'S-twin-1', 'S-twin-2', 'S-duet', 'S-skipped'].map(payeesOf)).toEqual([
      ['A-keyed'],
      ['A-twin'],
      [],
      [],
      ['A-skipped'],
    ]);
    expect(earned.filter(({ payee_id }) => payee_id.startsWith('artist-')).length).toBeGreaterThanOrEqual(2);
  }
  const adjusted = `select distinct month, for_month from reports.royalty_lines where kind = 'adjustment' order by 1`;
  expect(await release.query(adjusted)).toEqual([
    { month: '2025-02', for_month: '2025-01' },
    { month: '2025-03', for_month: '2025-02' },
  ]);
  expect(await release.query(`select distinct to_char(day, 'YYYY-MM') as month from spinmill.dropped_days`)).toEqual([
    { month: '2025-01' },
  ]);
  expect(forClosedMonths(await release.json('royalties', 'preview', '--month', openMonth))).toEqual([]);

  expect(forClosedMonths(await current.json('royalties', 'preview', '--month', openMonth))).toEqual([]);
  expect(await close(current, openMonth)).toMatchObject({ already_closed: false });
  expect(forClosedMonths(await linesOf(current, openMonth))).toEqual([]);
  await expectVerified(current, 4);
});

test("later files adjust 0.2.0's months as 0.2.0 would", long, async ({ skip }) => {
  async function adjustments(site, month, { closedFirst = [] } = {}) {
    await site.up();
    for (const earlier of closedFirst) await close(site, earlier);
    await load(site, corrections);
    await close(site, month);
    await expectVerified(site, 4 + closedFirst.length);
    return forClosedMonths(await linesOf(site, month)).map(({ month, ...line }) => line);
  }
  const copies = [await newCopy(skip), await newCopy(skip), await newCopy(skip)];
  const [released, next, later] = await Promise.all([
    adjustments(copies[0].release, openMonth),
    adjustments(copies[1].current, openMonth),
    // The months must keep their rules beyond the first close that works them out again.
    adjustments(copies[2].current, monthAfter, { closedFirst: [openMonth] }),
  ]);

  const payeesIn = (month) => released.filter(({ for_month }) => for_month === month).map(({ payee_id }) => payee_id);
  const moved = ['AAA', 'ZZZ', 'A-keyed', 'A-twin', 'A-skipped', 'L-claimant', expect.stringMatching(/^artist-/)];
  expect(payeesIn('2025-01')).toContain('AAA');
  for (const month of ['2025-02', '2025-03']) expect(payeesIn(month)).toEqual(expect.arrayContaining(moved));
  expect.soft(next).toMatchObject(released);
  expect.soft(later).toMatchObject(released);
});

test('a statement that 0.2.0 closed keeps its names when the catalogue changes them', long, async ({ skip }) => {
  const { release, current } = await newCopy(skip);
  const statements = await statementFiles(release, '2025-02');
  expect(statements['2025-02-A-plain.html']).toMatchObject({
    payee: 'The Ferrymen',
    names: { 'Harbour Lights': true },
  });

  await load(current, renaming);
  expect(
    await current.query(
      `select title, name from star.songs join star.artists using (artist_id) where song_id = 'S-plain'`,
    ),
  ).toEqual([{ title: 'Port Lamps', name: 'The Boatmen' }]);
  expectUnchanged({ statements: await statementFiles(current, '2025-02') }, { statements });
});
