import { sql } from '../../storage/sql.js';
import { defineDistinctCount } from './distinct-counts.js';

export const { report: activeDevices, rollup: dailyDevices } = defineDistinctCount({
  name: 'active-devices',
  summary: 'Distinct devices with a view, per day',
  figure: 'devices',
  table: sql`reports.daily_active_devices`,
  member: 'guid',
  views: (_store, period) => period.records('views'),
});
