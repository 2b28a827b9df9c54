import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lastBatch } from '../../dist/feeds/spans.js';
import { suspiciousSongsIn } from '../../dist/reports/plays/suspicious-songs.js';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { inventMonth } from './farms.js';

/** Runs the rules in DuckDB alone. `lengths` are the catalogue's. */
function suspects(plays, { lengths = new Map(), endings = true, minSeconds = 30, threads = 2, listeners = 1 } = {}) {
  const folder = writeFiles({
    'plays.csv': [
      'user_id,song_id,start_ms,ms,ending',
      ...plays.map((p) => [p.user, p.song, p.start, p.ms, endings ? p.ending : null].join()),
    ],
    'songs.csv': ['song_id,ms', 'none,1', ...[...lengths].map((song) => song.join())],
  });
  return openEngine({ threads, megabytes: 300 }, newFolder()).use(async (duck) => {
    const table = await duck.table(sql`
      select *, ms::bigint as duration_ms, ending::smallint as song_end_type, 0 as utc_offset_minutes from read_csv(${join(folder, 'plays.csv')})`);
    const versions = () => sql`(
      select song_id, ms / 1000 as duration, ${lastBatch} as until_batch, false as deleted from read_csv(${join(folder, 'songs.csv')}))`;
    const tx = { rows: async () => [{ all: listeners }] };
    return duck.rows(sql`from ${suspiciousSongsIn({ duck, tx, versions }, table, { minSeconds })} order by song_id`);
  });
}

const [hour, day] = [3_600_000, 86_400_000];
const [stop, narrow, inStep] = ['stop just past the length that earns', 'play little else', 'move in step'].map(
  (words) => `accounts that ${words}`,
);

/** Accounts that each play a song in one sitting, an hour after the account before. */
const sittings = ({
  name = 'bot',
  accounts = 5,
  streams = 10,
  song = 'S',
  ms = 31_000,
  ending = 1,
  apart = hour,
  from = 0,
}) =>
  Array.from({ length: accounts * streams }, (_, index) => {
    const account = Math.floor(index / streams);
    const start = Date.UTC(2026, 2, 10) + from + account * apart + (index % streams) * (ms ?? 200_000);
    return { user: `${name}${account}`, song, start, ms, ending };
  });
const reasons = async (plays, options?) => (await suspects(plays, options)).map(({ reason }) => reason);

test('a service with millions of listeners, whose plays are searched in several passes, gets the same songs', async () => {
  const { plays } = inventMonth(101);
  const inOnePass = await suspects(plays);
  expect(inOnePass.length).toBeGreaterThan(5);
  expect(await suspects(plays, { listeners: 2_000_000 })).toEqual(inOnePass);
});

test('invented months give the hits and false alarms that the manual states', async () => {
  const [listed, all] = [{}, {}];
  const count = (counts, songs) => {
    for (const kind of songs.map((song) => song.split('/')[0])) counts[kind] = (counts[kind] ?? 0) + 1;
  };
  for (let seed = 101; seed <= 106; seed++) {
    const { plays, lengths } = inventMonth(seed);
    const known = seed % 2 === 0 ? { lengths } : { endings: false };
    count(all, [...lengths.keys()]);
    count(
      listed,
      (await suspects(plays, known)).map(({ song_id }) => song_id),
    );
  }
  expect(Object.fromEntries(Object.keys(all).map((kind) => [kind, `${listed[kind] ?? 0} of ${all[kind]}`]))).toEqual({
    ...{
      '31 seconds': '6 of 6',
      'full length': '6 of 6',
      camouflage: '6 of 6',
      album: '60 of 60',
      'in step': '24 of 24',
    },
    ...{ patient: '0 of 6', 'night shift': '0 of 6' },
    ...{ ordinary: '0 of 9000', devoted: '0 of 6', 'release day': '0 of 6', 'on repeat': '0 of 60' },
    ...{ sleep: '0 of 6', noise: '0 of 6', 'noise album': '0 of 60', 'one-song club': '1 of 6' },
  });
});

test('the answer depends on neither the order of the plays nor the threads', async () => {
  const { plays } = inventMonth(1);
  const found = await suspects(plays);
  expect(found.length).toBeGreaterThan(10);
  expect(await suspects(plays.toReversed(), { threads: 1 })).toEqual(found);
});

test('stopping early takes five accounts or 100 streams, just past the length that is set', async () => {
  expect(await reasons(sittings({}))).toEqual([stop]);
  expect(await reasons(sittings({ accounts: 1, streams: 100 }))).toEqual([stop]);
  expect(await reasons(sittings({ ms: 61_000 }), { minSeconds: 60 })).toEqual([stop]);
  for (const less of [{ accounts: 4 }, { streams: 9 }, { ms: 40_001 }, { ms: 29_999 }, { ms: null }, { song: null }])
    expect(await reasons(sittings(less)), JSON.stringify(less)).toEqual([]);
});

test('a song is short by the catalogue, else by other listeners, else by its endings', async () => {
  const others = (ms) => sittings({ name: 'other', streams: 1, ms });
  const lasting = (ms) => ({ lengths: new Map([['S', ms]]) });
  const completed = sittings({ ending: 0 });
  expect(await reasons([...sittings({}), ...others(90_000)], lasting(33_000))).toEqual([]);
  expect(await reasons([...completed, ...others(31_000)], lasting(200_000))).toEqual([stop]);
  expect(await reasons([...sittings({}), ...others(31_000)])).toEqual([]);
  expect(await reasons([...completed, ...others(200_000)])).toEqual([stop]);
  expect(await reasons(completed)).toEqual([]);
});

test('accounts that play little else must give a quarter of the streams, and plays of no known song count as else', async () => {
  const farm = sittings({ streams: 30, ms: null, ending: 0 });
  const audience = (accounts) => sittings({ name: 'other', accounts, streams: 1, ms: null, ending: 0 });
  expect(await suspects([...farm, ...audience(450)])).toEqual([
    { song_id: 'S', streams: 600, suspect_streams: 150, suspect_listeners: 5, reason: narrow },
  ]);
  expect(await reasons([...farm, ...audience(451)])).toEqual([]);
  expect(await reasons([...farm, ...sittings({ streams: 2, song: null })])).toEqual([]);
});

test('accounts are in step only if they also end together', async () => {
  const together = sittings({ ms: 200_000, apart: 60_000 });
  const once = (apart) => sittings({ streams: 1, ms: 200_000, from: day, apart });
  expect(await reasons([...together, ...once(60_000)])).toEqual([inStep]);
  expect(await reasons([...together, ...once(hour)])).toEqual([]);
});

test('the accounts of a farm load as excluded listeners, for each month in which they streamed the song', async () => {
  const fields = { user_id: 'user', song_id: 'song', start: 'start', duration: 'seconds' };
  const home = await newHome({ sources: { app: { feed: 'plays', fields } } });
  const plays = [
    ...sittings({ accounts: 20, streams: 100 }),
    ...sittings({ accounts: 1, streams: 1, from: 30 * day }),
    ...sittings({ accounts: 2, streams: 1, from: 60 * day, song: 'T' }),
    ...sittings({ name: 'fan', streams: 3, ms: 200_000 }),
  ];
  await home.run({
    'song_data/songs.csv': ['song_id,title,artist_id,duration', 'S,Kite,A,200'],
    'app/1.csv': [
      'user,song,start,seconds',
      ...plays.map((p) => [p.user, p.song, new Date(p.start).toISOString(), p.ms / 1000].join()),
    ],
  });
  const reason = `${stop}; play little else`;
  const row = { song_id: 'S', title: 'Kite', streams: 2016, suspect_streams: 2001, suspect_listeners: 20, reason };
  expect(await home.json('report', 'suspicious-songs')).toEqual([row]);
  expect(await home.report('suspicious-songs', { month: '2026-04' })).toEqual([]);

  const { stdout } = await home.cli('report', 'suspicious-songs', '--listeners', '--format', 'csv');
  expect(stdout.split('\n').slice(0, 4)).toEqual([
    'user_id,month,reason',
    ...['bot0,2026-03', 'bot0,2026-04', 'bot1,2026-03'].map((account) => `${account},S: ${reason}`),
  ]);
  await home.run({ 'lookups/excluded-listeners.csv': stdout });
  expect(await home.sql('select count(*) as listed from excluded_listeners')).toEqual([{ listed: 21 }]);
  expect(await home.json('report', 'suspicious-songs', '--without-excluded')).toEqual([]);
  expect(await home.report('suspicious-songs')).toEqual([row]);
});
