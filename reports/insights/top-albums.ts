import { catalogue } from '../../feeds/catalogue.js';
import { currentRows } from '../../feeds/spans.js';
import { sql } from '../../storage/sql.js';
import { defineChart } from './chart.js';
import { withArtistNames } from './names.js';

export const topAlbums = defineChart({
  name: 'top-albums',
  summary: 'The chart of albums, with their ranks in the period before',
  entry: { album: 'text', artist_id: 'text', artist_name: 'text' },
  // A song can be on several albums, so the one that the play names outranks the catalogue's. Two artists' albums of one
  // title are two albums.
  // As two scans, each costs nothing where its kind of album is absent.
  items: (rows, { store }) => sql`
    select *, {album: album, artist_id: artist_id} as item, null as credit
    from (
      from ${rows} where album is not null
      union all
      select own.* replace (listed as album)
      from (from ${rows} where album is null) own
      join (select song_id, album as listed from ${currentRows(store.versions(catalogue))} where album is not null) using (song_id)
    )`,
  shown: sql`item.album, item.artist_id`,
  finish: (rows, { store }) => withArtistNames(store.tx, rows),
  note: (rows) =>
    rows.length === 0
      ? 'No stream in this period has an album. It comes with a play, or from the catalogue.'
      : undefined,
});
