import { sql } from '../../storage/sql.js';
import { countryDays, countryListeners } from '../rollups/tables.js';
import { defineChart } from './chart.js';
import { rollupIn } from './plays.js';

export const topCountries = defineChart({
  name: 'top-countries',
  summary: 'The chart of countries, with their ranks in the period before',
  entry: { country: 'text' },
  source: {
    counts: countryDays,
    heard: (period, context) => sql`(from ${rollupIn(period, context, countryListeners)} where streamed <> 0)`,
    key: sql`geo_cd`,
  },
  items: (rows) => sql`select *, geo_cd as item, null as credit from ${rows}`,
  shown: sql`item as country`,
});
