import { expect, test } from 'vitest';
import { mostSpansToJoin } from '../../dist/ledger/lookups/next.js';
import { generateSamples, lookupFeeds } from '../../dist/samples/generate.js';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';

test('a statement too large for all threads runs on one, and one too large for that names the setting', async () => {
  await openEngine({ threads: 8, megabytes: 100 }, newFolder()).use(async (duck) => {
    const numbers = await duck.table(sql`select range as n from range(1_000_000)`);
    const write = (width) =>
      duck.run(sql`copy (select repeat('x', ${width}) || n from ${numbers}) to ${duck.newPath()} (format parquet)`);
    expect(await write(100)).toBe(1_000_000);
    await expect(write(2000)).rejects.toThrow('a query needs more than its 100 MB. Raise worker.queryMegabytes.');
    expect(await duck.rows(sql`select current_setting('threads') as threads`)).toEqual([{ threads: 8 }]);
  });
});

test('a batch that changes every subscription and follow fits in little memory, at its first attempt', async () => {
  const home = await newHome({ worker: { threads: 2, queryMegabytes: 150 }, retries: { attempts: 1 } });
  for (const firstHour of [0, 3]) {
    const inbox = newFolder();
    await generateSamples(inbox, { feeds: ['mob', ...lookupFeeds], records: 2000, users: 40_000, firstHour, hours: 3 });
    expect(await home.run(inbox)).toMatchObject({ status: 'completed', read: 2000 });
  }
  expect(await home.problems()).toEqual([]);
});

test('plays get their follows and subscriptions from lookups that are too large to join whole', {
  tags: ['long'],
}, async () => {
  const home = await newHome();
  const rows = (row) => Array.from({ length: mostSpansToJoin + 1 }, (_, user) => row(`U${user}`, user));
  const plays = ['U10', 'U11', 'U12', 'stranger'].map((user_id) => play({ user_id, artist_id: 'A0' }));
  await home.run({
    'lookups/user-artist.csv': rows((id, user) => `${id},A${user % 2}`),
    'lookups/user-subscn.csv': rows((id, user) => `${id},${user % 3 === 0 ? 2020 : 2030}-01-01,`),
    'mob/a.csv': mobCsv([...plays, plays[0]]),
  });
  const stored = () => home.sql('select user_id, follower, subscribed from plays order by user_id');
  const expected = (subscribers) =>
    ['U10', 'U11', 'U12', 'stranger'].map((user_id) => ({
      user_id,
      follower: ['U10', 'U12'].includes(user_id),
      subscribed: subscribers.includes(user_id),
    }));
  expect(await stored()).toEqual(expected(['U12']));
  await home.run({ 'lookups/user-subscn.csv': ['U11,2021-01-01,'] });
  expect(await stored()).toEqual(expected(['U11', 'U12']));
});
