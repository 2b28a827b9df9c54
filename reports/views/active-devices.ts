import { type Sql, sql } from '../../storage/sql.js';
import { type Period, periodOfDays } from '../period.js';
import { daysThatDiffer, type Rollup, rebuildDays } from '../stored/rollup.js';
import { countsByMix, cubeOfDistinct, defineDistinctCount, segmentsSeen } from './distinct-counts.js';

const table = sql`reports.daily_active_devices`;

function fresh(period: Period): Sql {
  return countsByMix(
    sql`select day, segments, 1 as weight from (${segmentsSeen(period.records('views'), 'guid')}) devices`,
  );
}

export const activeDevices = defineDistinctCount({
  name: 'active-devices',
  summary: 'Distinct devices with a view, per day',
  figure: 'devices',
  table,
  fresh,
});

export const dailyDevices: Rollup = {
  name: 'active-devices',
  fact: 'views',
  refresh: (tx, change) =>
    rebuildDays(tx, change, {
      table,
      fresh,
      freshInMemory: (views, { query }) => query(cubeOfDistinct(views, 'guid')),
    }),
  audit: (db) => daysThatDiffer(db, sql`table ${table}`, fresh(periodOfDays(sql`true`))),
};
