import { type Sql, sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';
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

const openEnd = sql`coalesce(end_ms, 1::bigint << 62)`;

/** Joins each record's subscriptions as `periods`. Most users have one, which needs no unpacking of a multirange. */
export function joinPeriods(ownUsers: Sql): Sql {
  return sql`
    left join (
      select
        user_id, min(start_ms) as first_ms, max(${openEnd}) as last_ms,
        case when count(*) > 1 then range_agg(int8range(start_ms, greatest(start_ms, ${openEnd} + 1))) end as several
      from subscriptions where ${ownUsers} group by user_id
    ) periods on periods.user_id = r.user_id`;
}

export const startsInPeriod = sql`
  coalesce(r.start_ms between periods.first_ms and periods.last_ms and coalesce(periods.several @> r.start_ms, true), false)`;

export const loggedBeforeLastEnd = sql`coalesce(r.logged_ms <= periods.last_ms, false)`;
