import { type Sql, sql } from '../../storage/sql.js';
import { type Rollup, rowsThatDiffer } from './rollup.js';

const levels = (plays: Sql): Sql => sql`
  select user_id, max(start_ms * 2 + subscribed::integer) as level_order from ${plays} plays group by user_id`;

const nameOrder = sql`start_ms desc, first_name collate "C", last_name collate "C", gender collate "C"`;

const newestNames = (plays: Sql): Sql => sql`
  select distinct on (user_id) user_id, start_ms, first_name collate "C", last_name collate "C", gender collate "C"
  from ${plays} plays
  where coalesce(first_name, last_name, gender) is not null
  order by user_id, ${nameOrder}`;

/** What `star.users` shows: each user as of their newest play, in whatever order the plays came. */
export const listeners: Rollup = {
  name: 'users',
  fact: 'plays',

  async refresh(tx, { owners, days, removed, inMemory }) {
    // Once plays are taken away, a user's newest may be any older one.
    if (removed) await tx.run(sql`delete from listeners; delete from listener_names`);
    const plays = removed
      ? sql`plays`
      : sql`(select * from plays where batch_id = any (${owners}) and day = any (${days}))`;
    const fresh = inMemory ? await inMemory.query(levels(sql`plays`)) : levels(plays);
    await tx.run(sql`
      merge into listeners known using (${fresh}) fresh on fresh.user_id = known.user_id
      when not matched then insert values (fresh.user_id, fresh.level_order)
      when matched and fresh.level_order > known.level_order then update set level_order = fresh.level_order`);

    const withNames = await tx.rows(sql`
      select from day_counts join files on files.id = file_id
      where feed = 'log_data' and (${removed} or day_counts.batch_id = any (${owners})) limit 1`);
    if (withNames.length === 0) return;
    await tx.run(sql`
      with fresh as (${newestNames(plays)})
      insert into listener_names
      ${newestNames(sql`(table fresh union all select * from listener_names where user_id in (select user_id from fresh))`)}
      on conflict (user_id) do update set
        start_ms = excluded.start_ms, first_name = excluded.first_name, last_name = excluded.last_name, gender = excluded.gender`);
  },

  async audit(db) {
    const differing = await db.rows(sql`
      select from ${rowsThatDiffer(sql`table listeners`, levels(sql`plays`))}
      union all
      select from ${rowsThatDiffer(sql`table listener_names`, newestNames(sql`plays`))}`);
    return differing.length > 0 ? ['star.users'] : [];
  },
};
