import { pendingWarnings } from '../ledger/pending.js';
import type { Store } from '../ledger/store.js';
import { listCloses } from './closes.js';
import { droppedMonths } from './month-of-plays.js';
import { addMonths, daysOf, isOver, type Month } from './months.js';
import { poolsByMonth } from './pools.js';

/** Undefined before there is any revenue. */
export async function firstOpenMonth(store: Store): Promise<Month | undefined> {
  const [last, dropped] = [(await listCloses(store.tx)).at(-1), await droppedMonths(store.tx)];
  // Months that can never be closed must not keep the books from beginning.
  return last
    ? addMonths(last.month, 1)
    : [...(await poolsByMonth(store)).keys()].find((own) => !dropped.includes(own));
}

/** Why a month can't be closed now. */
export async function obstaclesTo(store: Store, month: Month, timezone: string): Promise<string[]> {
  const { tx } = store;
  const [last, pools, dropped] = [(await listCloses(tx)).at(-1), await poolsByMonth(store), await droppedMonths(tx)];
  const next = await firstOpenMonth(store);
  const pending = await pendingWarnings(tx, daysOf(month));
  const obstacles = [
    last && month <= last.month && `Months close in order, and the books are closed up to ${last.month}.`,
    next && next < month && `Months close in order: close ${next} first.`,
    !isOver(month, timezone) && `${month} is not over.`,
    !pools.has(month) &&
      `${month} has no pool. Load one in lookups/revenue.csv, with an amount of 0 if it had no revenue.`,
    dropped.includes(month) &&
      pools.get(month)?.some(({ amount }) => Number(amount) > 0) &&
      `Plays of ${month} were dropped by retention.factDays, so it can close only with pools of 0. Revenue loaded after that goes to UNCLAIMED.`,
    ...pending,
  ];
  return obstacles.filter((text) => typeof text === 'string');
}
