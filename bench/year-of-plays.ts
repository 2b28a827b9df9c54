import { rm } from 'node:fs/promises';
import { lengthOf, unitAround } from '../reports/calendar.js';
import { addMonths, type Month } from '../royalties/months.js';
import { generateSamples, lookupFeeds } from '../samples/generate.js';
import { emptyFolder } from './folders.js';
import type { Bench } from './job.js';
import { MONTH, monthOptions } from './month-of-plays.js';
import { progress } from './print.js';
import { type Home, likeForLike, loadedHome, rollupsBuilt, runBatch, whileUp } from './spinmill.js';

/** Oldest first. */
export const monthsUpTo = (count: number): Month[] =>
  Array.from({ length: count }, (_, index) => addMonths(MONTH, index + 1 - count));

export async function loadMonths(bench: Bench, home: Home, months: readonly Month[], records: number): Promise<void> {
  for (const [index, month] of months.entries()) {
    progress(month);
    const inbox = await emptyFolder(bench, 'one-month');
    const days = unitAround(`${month}-01`, 'month');
    const window = { firstDay: days.from, hours: 24 * lengthOf(days), fileDays: 31 };
    await generateSamples(inbox, {
      ...monthOptions(bench),
      ...window,
      records,
      feeds: ['mob', ...(index === 0 ? lookupFeeds : [])],
    });
    await runBatch(home, inbox);
    await rm(inbox, { recursive: true });
  }
}

/** Twelve months of 5,000,000 records, a batch for each, with their rollups. */
export function yearHome(bench: Bench): Promise<Home> {
  return loadedHome(likeForLike(bench), 'year-home', monthOptions(bench), (home) =>
    whileUp(home, async ({ dashboard }) => {
      await loadMonths(bench, home, monthsUpTo(12), bench.scaled(5_000_000));
      await rollupsBuilt(dashboard);
    }),
  );
}
