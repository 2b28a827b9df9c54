import { expect, test } from 'vitest';
import { generateSamples, lookupFeeds } from '../../dist/samples/generate.js';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';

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
