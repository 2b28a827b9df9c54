import type { Transaction } from '../storage/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { countsByMix, defineDistinctCount, segmentsSeen } from './distinct-counts.js';
import { type Period, periodOfDays } from './period.js';
import { daysThatDiffer, inRuns, onDays, type Rollup } from './rollup.js';

const table = sql`reports.daily_active_users`;

function viewers(seen: Sql): Sql {
  return sql`
    select day, profiles.user_id is not null as active, seen.user_id, segments
    from (${seen}) seen left join profiles on profiles.user_id = seen.user_id and profiles.active`;
}

function activeAmong(viewerRows: Sql): Sql {
  return countsByMix(sql`select day, segments, 1 as weight from (${viewerRows}) viewers where active`);
}

const fresh = (period: Period): Sql => activeAmong(viewers(segmentsSeen(period, 'user_id')));

export const activeUsers = defineDistinctCount({
  name: 'active-users',
  summary: 'Distinct viewers whose profile is active now, per day',
  figure: 'users',
  table,
  fresh,
});

export const dailyUsers: Rollup = {
  name: 'active-users',
  fact: 'views',
  lookup: 'profiles',
  async refresh(tx, { batch, days }) {
    await tx.run(sql`delete from daily_viewers where day = any (${days})`);
    await tx.run(sql`delete from ${table} where day = any (${days})`);
    await applyChangedProfiles(tx, batch);
    if (days.length === 0) return;
    // Gathered first, so that the profiles, which have no index, are read once for all days.
    await tx.run(
      sql`create temp table seen (day date, user_id text collate "C", segments text[] collate "C") on commit drop`,
    );
    for (const run of await inRuns(tx, 'views', days)) {
      await tx.run(sql`insert into seen ${segmentsSeen(onDays(run), 'user_id')}`);
    }
    await tx.run(sql`
      with stored as (insert into daily_viewers ${viewers(sql`table seen`)} returning day, segments, active)
      insert into ${table} ${activeAmong(sql`table stored`)}`);
  },
  audit: (db) => daysThatDiffer(db, sql`table ${table}`, fresh(periodOfDays(sql`true`))),
};

/** Adds the viewers who became active to the counts of their past days, and takes off those who no longer are. */
async function applyChangedProfiles(tx: Transaction, batch: number): Promise<void> {
  const changed = await tx.rows(sql`select from touched where batch_id = ${batch} and target = 'profiles'`);
  if (changed.length === 0) return;
  await tx.run(sql`
    with flipped as (
      update daily_viewers viewers set active = profiles.active
      from profiles
      where profiles.batch_id = ${batch} and profiles.user_id = viewers.user_id and profiles.active <> viewers.active
      returning day, segments, case when viewers.active then 1 else -1 end as weight
    ), before as (
      delete from ${table} where day in (select day from flipped) returning *
    )
    insert into ${table}
    select day, dimensions, country, application, product, sum(users)
    from (table before union all (${countsByMix(sql`table flipped`)})) counts
    group by day, dimensions, country, application, product
    having sum(users) > 0`);
}
