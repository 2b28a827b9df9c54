import type { RawCell } from '../storage/binary-record.js';
import { KeyedRows } from '../storage/keyed-rows.js';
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

export const periodsByUser: LookupMap = {
  table: 'subscriptions',
  key: 'user_id',
  values: [sql`start_ms`, sql`end_ms`],
};

const [periodStart, periodEnd] = [KeyedRows.firstValue, KeyedRows.firstValue + 1];

/** Whether the user has a period that starts by one time and has not ended before another. */
export function hasPeriod(periods: KeyedRows, user: RawCell | null, startsBy: number, lastsTo: number): boolean {
  for (let period = periods.first(user); period; period = periods.next()) {
    if (period.number(periodStart) > startsBy) continue;
    if (period.isNull(periodEnd) || lastsTo <= period.number(periodEnd)) return true;
  }
  return false;
}
