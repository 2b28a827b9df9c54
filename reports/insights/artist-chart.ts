import { sql } from '../../storage/sql.js';
import { defineChart } from './chart.js';
import { withArtistNames } from './names.js';

export const artistChart = defineChart({
  name: 'artist-chart',
  summary: 'The chart of artists, with their ranks in the period before',
  entry: { artist_id: 'text', artist_name: 'text' },
  items: (rows) => sql`select *, artist_id as item, null as credit from ${rows}`,
  shown: sql`item as artist_id`,
  finish: (rows, { store }) => withArtistNames(store.tx, rows),
});
