import { column, type Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { type Period, periodOfDays } from '../period.js';
import { type Change, daysThatDiffer, onDays, type Rollup, rebuildDays } from '../stored/rollup.js';
import { countsByMix, cubeOfDistinct, defineDistinctCount, segmentsSeen } from './distinct-counts.js';

const table = sql`reports.daily_active_users`;

const viewsOf = (users: Sql, views: Sql): Sql => sql`(select * from ${views} views where user_id in (${users}))`;

function countsOf(users: Sql, period: Period): Sql {
  return countsByMix(
    sql`select day, segments, 1 as weight from (${segmentsSeen(viewsOf(users, period.records('views')), 'user_id')}) viewers`,
  );
}

const fresh = (period: Period): Sql => countsOf(sql`select user_id from profiles where active`, period);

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
  async refresh(tx, change) {
    await applyChangedProfiles(tx, change);
    if (change.days.length === 0) return;
    // Only the users of these days, so that the many others are read once and not for each run of days.
    const viewers =
      change.inMemory?.days.length === change.days.length
        ? sql`true`
        : sql`user_id in (select user_id from ${onDays(change.days).records('views')} views)`;
    await tx.run(sql`create temp table active on commit drop as select user_id from counted_users where ${viewers}`);
    const activeThere = await change.inMemory?.ids(sql`table active`);
    await rebuildDays(tx, change, {
      table,
      fresh: (period) => countsOf(sql`table active`, period),
      freshInMemory: (views, { query }) => query(cubeOfDistinct(viewsOf(activeThere ?? sql``, views), 'user_id')),
    });
  },
  audit: (db) => daysThatDiffer(db, sql`table ${table}`, fresh(periodOfDays(sql`true`))),
};

/** Adds the users who became active to the counts of their past days, and takes off those who no longer are. */
async function applyChangedProfiles(tx: Transaction, { batch, days }: Change): Promise<void> {
  if ((await tx.rows(sql`select from touched where batch_id = ${batch} and target = 'profiles'`)).length === 0) return;
  const flipped = await tx.run(sql`
    create temp table flipped on commit drop as
    select user_id, case when active then 1 else -1 end as weight
    from profiles left join counted_users counted using (user_id)
    where batch_id = ${batch} and active <> (counted.user_id is not null)`);
  if (flipped === 0) return;
  await tx.run(sql`analyze flipped`);
  await tx.run(sql`delete from counted_users where user_id in (select user_id from flipped where weight < 0)`);
  await tx.run(sql`insert into counted_users select user_id from flipped where weight > 0`);

  const otherDays = await column<string>(
    tx,
    sql`select distinct day from day_counts where fact = 'views' and day <> all (${days})`,
  );
  if (otherDays.length === 0) return;
  const seen = segmentsSeen(viewsOf(sql`select user_id from flipped`, onDays(otherDays).records('views')), 'user_id');
  await tx.run(sql`
    with changes as (
      ${countsByMix(sql`select day, segments, weight from (${seen}) seen join flipped using (user_id)`)}
    ), before as (
      delete from ${table} where day in (select day from changes) returning *
    )
    insert into ${table}
    select day, dimensions, country, application, product, sum(users)
    from (table before union all table changes) counts
    group by day, dimensions, country, application, product
    having sum(users) > 0`);
}
