import { sql } from '../../storage/sql.js';
import { defineChart } from './chart.js';
import { withSongNames } from './names.js';

export const topSongs = defineChart({
  name: 'top-songs',
  summary: 'The chart of songs, with their ranks in the period before',
  entry: { song_id: 'text', title: 'text', artist_name: 'text' },
  items: (rows) => sql`select *, song_id as item, artist_id as credit from ${rows}`,
  shown: sql`item as song_id, credit as artist_id`,
  finish: (rows, { store }) => withSongNames(store.tx, rows),
});
