import { clickRate } from '../audiences/click-rate.js';
import type { Store } from '../ledger/store.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Columns, Report, Row } from './report.js';

export const ctrColumns: Columns = {
  notification_id: 'text',
  targeted: 'count',
  clicked: 'count',
  ctr: 'percent',
  ctr_low: 'percent',
  ctr_high: 'percent',
  baseline_ctr: 'percent',
  lift: 'ratio',
};

/**
 * A notification targets the members of every cluster whose artist is one of its own, but for any marked `unplayed`.
 * Each user counts once.
 */
export function clickCounts({ fetch }: Store, run: Sql, clicks: Sql): Sql {
  const clusters = sql`
    select cluster, users, users - coalesce(spared, 0), artist_id
    from audience_clusters left join (
      select cluster, count(*) as spared from audience_members where run_id = ${run} and unplayed & 1 = 1 group by cluster
    ) marked using (cluster)
    where run_id = ${run}`;
  const members = sql`select cluster, user_id, unplayed & 1 = 0 from audience_members where run_id = ${run}`;
  const notifications = sql`select notification_id, artist_id from notifications where ${run} is not null`;
  return sql`
    with clusters as (
      from ${fetch(clusters, { cluster: 'integer', users: 'integer', reached: 'integer', artist_id: 'text' })}
    ), notifications as (
      from ${fetch(notifications, { notification_id: 'text', artist_id: 'text' })}
    ), targets as (
      select notification_id, cluster, reached from notifications join clusters using (artist_id)
    ), clickers as (
      select notification_id, cluster, count(*) as clickers, count(*) filter (is_reached) as reached_clickers
      from (select distinct notification_id, user_id from ${clicks} clicks) clicks
      join ${fetch(members, { cluster: 'integer', user_id: 'text', is_reached: 'boolean' })} using (user_id)
      group by notification_id, cluster
    )
    select
      notification_id, coalesce(sum(reached), 0) as targeted,
      coalesce(sum(reached_clickers) filter (where reached is not null), 0) as clicked,
      coalesce(sum(clickers), 0) as all_clicked, (select sum(users) from clusters) as all_users
    from (select distinct notification_id from notifications) sent
    left join (from targets full join clickers using (notification_id, cluster)) outcomes using (notification_id)
    group by notification_id
    order by targeted desc, clicked desc, notification_id`;
}

export function withRates(counts: Row): Row {
  const { ctr, low, high } = clickRate(Number(counts.clicked), Number(counts.targeted));
  const baseline = clickRate(Number(counts.all_clicked), Number(counts.all_users)).ctr;
  const rates = { ctr, ctr_low: low, ctr_high: high, baseline_ctr: baseline, lift: baseline > 0 ? ctr / baseline : 0 };
  return {
    ...counts,
    ...Object.fromEntries(Object.entries(rates).map(([name, rate]) => [name, Number(rate.toFixed(4))])),
  };
}

export const notificationCtr: Report = {
  name: 'notification-ctr',
  summary: "Each notification's click-through rate among the latest audiences",
  columns: ctrColumns,
  figure: 'ctr',
  chart: 'interval',
  allRowsByDefault: true,
  query: ({ store, period, limit }) =>
    sql`${clickCounts(store, sql`(table latest_audience_run)`, period.records('clicks'))} limit ${limit}`,
  finish: (rows) => rows.map(withRates),
  note: (rows) =>
    rows.length === 0 ? 'Nothing to score yet: load notifications, then run spinmill audiences.' : undefined,
};
