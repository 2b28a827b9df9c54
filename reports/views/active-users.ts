import { profiles } from '../../feeds/profiles.js';
import { currentRows } from '../../feeds/spans.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { defineDistinctCount } from './distinct-counts.js';

export const { report: activeUsers, rollup: dailyUsers } = defineDistinctCount({
  name: 'active-users',
  summary: 'Distinct viewers whose profile is active now, per day',
  figure: 'users',
  table: sql`reports.daily_active_users`,
  member: 'user_id',
  views: (store, period) => sql`(
    from ${period.records('views')} semi join (from ${currentRows(store.versions(profiles))} where active) using (user_id))`,
  lookup: {
    target: profiles.target,
    async daysChanged(store, since, batch) {
      const { tx, duck } = store;
      const days = await column<string>(tx, sql`select distinct day from day_counts where fact = 'views'`);
      // Where earlier versions were made anew, what they were before is gone.
      const later = await tx.rows(sql`select from batches where id > ${since} and published_at is not null limit 1`);
      if (later.length > 0) return days;
      const own = await column<string>(
        tx,
        sql`select distinct day from touched where batch_id = ${batch.id} and target = 'views'`,
      );
      if (days.every((day) => own.includes(day))) return [];
      const flipped = sql`(
        select user_id from ${store.versions(profiles)} where until_batch >= ${since} group by user_id
        having bool_or(batch_id < ${since} and coalesce(active, false)) <> coalesce(arg_max_null(active, until_batch), false))`;
      if ((await duck.rows(sql`from ${flipped} limit 1`)).length === 0) return [];
      return column(duck, sql`select distinct day from ${store.records('views')} semi join ${flipped} using (user_id)`);
    },
  },
});
