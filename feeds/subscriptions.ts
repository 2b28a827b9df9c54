import { sql } from '../storage/sql.js';
import type { LookupFeed, LookupMap } from './feed.js';
import { replaceKeys } from './replace-keys.js';

export const subscriptions: LookupFeed = {
  folder: 'lookups/user-subscn',
  target: 'subscriptions',
  shape: {
    name: 'user-subscn',
    fields: [
      { name: 'user_id', kind: 'text', required: true },
      { name: 'subscn_start_dt', kind: 'time', required: true },
      { name: 'subscn_end_dt', kind: 'time', required: true },
    ],
  },
  columns: { user_id: 'text', start_ms: 'bigint', end_ms: 'bigint' },
  cleaner(fields) {
    const user = fields.id('user_id', 'required');
    const start = fields.time('subscn_start_dt', 'required', 1000);
    const end = fields.time('subscn_end_dt', 'optional', 1000);
    return () => [user(), start(), end()];
  },
  apply: (tx, rows, batch) =>
    replaceKeys(tx, {
      table: 'subscriptions',
      key: ['user_id', 'start_ms'],
      batch,
      fresh: sql`
        select distinct on (user_id, start_ms) user_id, start_ms, end_ms from ${rows} r
        order by user_id, start_ms, file_id desc, position desc`,
    }),
};

/** Each user's periods as start, end, start, end and so on. */
export const periodsByUser: LookupMap<number[]> = {
  table: 'subscriptions',
  key: 'user_id',
  value: sql`start_ms || ' ' || coalesce(end_ms::text, 'Infinity')`,
  add(value, earlier) {
    const space = value.indexOf(' ');
    const period = [Number(value.slice(0, space)), Number(value.slice(space + 1))];
    return earlier ? earlier.concat(period) : period;
  },
};

export function isInPeriod(periods: readonly number[] | undefined, time: number): boolean {
  for (let at = 0; periods && at < periods.length; at += 2) {
    if (time >= (periods[at] as number) && time <= (periods[at + 1] as number)) return true;
  }
  return false;
}

export function isNotAfterPeriods(periods: readonly number[] | undefined, time: number): boolean {
  return periods?.some((end, at) => at % 2 === 1 && time <= end) ?? false;
}
