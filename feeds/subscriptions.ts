import { type Sql, sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { allBatches, always, byEpoch, currentRows } from './spans.js';

export const subscriptions = defineLookup({
  folder: 'lookups/user-subscn',
  target: 'subscriptions',
  shape: {
    name: 'user-subscn',
    fields: [
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      { name: 'subscn_start_dt', kind: 'time', required: true },
      { name: 'subscn_end_dt', kind: 'time', blankable: true, required: true },
    ],
  },
  playsBy: 'user_id',
  identity: { user_id: 'text', start_ms: 'bigint' },
  // The two differ for an end that is a date alone, which the standard rules take to include that day.
  values: { end_ms: 'bigint', through_ms: 'bigint' },
  readIdentity(fields) {
    const user = fields.id('user_id', 'required');
    const start = fields.time('subscn_start_dt', 'required', 1000);
    return () => [user(), start()];
  },
  readValues(fields, rules) {
    const readEnd = fields.end('subscn_end_dt', 1000);
    const startField = 1;
    return () => {
      const [start, end] = [fields.cleaned[startField] as number | null, readEnd()];
      if (rules !== 'hive' && end && start !== null && end.through < start)
        fields.reject('end_before_start', 'subscn_end_dt is before subscn_start_dt');
      return [end?.at ?? null, end?.through ?? null];
    };
  },
  spans: (versions, rules) => (rules === 'hive' ? untilLastEnd(versions) : joinedPeriods(versions)),
});

const after = (end: Sql): Sql => sql`coalesce(${end} + 1, ${always.until})`;

/** Periods that overlap are joined, so that a play finds one at most. */
function joinedPeriods(versions: Sql): Sql {
  return sql`(
    with periods as (
      select user_id, start_ms, ${after(sql`through_ms`)} as until_ms from ${currentRows(versions)}
    ), several as (
      select user_id from periods group by user_id having count(*) > 1
    ), marked as (
      select *, coalesce(start_ms > max(until_ms) over (own rows between unbounded preceding and 1 preceding), true) as after_gap
      from periods semi join several using (user_id)
      window own as (partition by user_id order by start_ms)
    )
    select user_id, start_ms as from_ms, until_ms, ${allBatches} from periods anti join several using (user_id)
    union all
    select user_id, min(start_ms), max(until_ms), ${allBatches}
    from (select *, sum(after_gap::integer) over (partition by user_id order by start_ms) as run from marked)
    group by user_id, run)`;
}

/** The Hive job looked at ends alone, and at those that it had when it ran. */
function untilLastEnd(versions: Sql): Sql {
  return sql`(
    select user_id, ${always.from}::bigint as from_ms, max(${after(sql`end_ms`)}) as until_ms, from_batch, until_batch
    from ${byEpoch(sql`user_id`, versions)}
    group by all)`;
}
