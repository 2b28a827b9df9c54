import { copyFile, mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { lookupFeeds, type SampleOptions } from '../samples/generate.js';
import { emptyFolder, generateInbox, storedFolder } from './folders.js';
import type { Bench, Timed } from './job.js';
import { scheduledBatch } from './play-batch.js';
import { runScript } from './python.js';
import { type Home, loadedHome, runBatch, whileUp } from './spinmill.js';

export const MONTH = '2026-03';
const DAYS = 31;

/** The listeners and songs of `plays`, for a month. */
export function monthOptions(bench: Bench): SampleOptions {
  const window = { firstDay: `${MONTH}-01`, firstHour: 0, hours: 24 * DAYS };
  return { ...scheduledBatch(bench), ...window, feeds: ['mob', ...lookupFeeds], records: bench.scaled(15_000_000) };
}

export function monthInbox(bench: Bench): Promise<string> {
  return generateInbox(bench, 'month-inbox', monthOptions(bench));
}

/** The same plays as DuckDB stores them. */
export function monthParquet(bench: Bench): Promise<string> {
  return storedFolder(bench, 'month-parquet', monthOptions(bench), async (folder) =>
    runScript(bench, 'duckdb_month.py', [folder, 'load', '--inbox', await monthInbox(bench)]),
  );
}

/** A home that took the lookups, and then 15,000,000 records in a batch for each day. */
export function monthHome(bench: Bench): Promise<Home> {
  return loadedHome(bench, 'month-home', monthOptions(bench), (home) => whileUp(home, () => loadMonth(bench, home)));
}

/** Gives the time of its batches together. */
export async function loadMonth(bench: Bench, home: Home): Promise<Timed> {
  const inbox = await monthInbox(bench);
  const load = async (feed: string, prefix: string): Promise<number> => {
    const batch = await emptyFolder(bench, 'month-batch');
    await mkdir(join(batch, feed));
    for (const name of await readdir(join(inbox, feed))) {
      if (name.startsWith(prefix)) await copyFile(join(inbox, feed, name), join(batch, feed, name));
    }
    return (await runBatch(home, batch)).seconds;
  };
  let seconds = await load('lookups', '');
  for (let day = 1; day <= DAYS; day++) seconds += await load('mob', `${MONTH}-${String(day).padStart(2, '0')}`);
  return { seconds };
}
