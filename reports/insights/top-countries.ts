import { sql } from '../../storage/sql.js';
import { defineChart } from './chart.js';

export const topCountries = defineChart({
  name: 'top-countries',
  summary: 'The chart of countries, with their ranks in the period before',
  entry: { country: 'text' },
  items: (streams) => sql`select geo_cd as item, user_id, null as credit from ${streams}`,
  shown: sql`item as country`,
});
