import { UsageError } from '../../settings/usage-error.js';
import { sql } from '../../storage/sql.js';
import { type ReportOption, textOption } from '../options.js';
import type { Report, ReportContext } from '../report.js';
import { withArtistNames } from './names.js';
import { filterOptions, streamsIn } from './plays.js';

const anyArtist = textOption('artist', 'ID', 'the artist that others are compared with');
const artist: ReportOption<string> = {
  ...anyArtist,
  parse(text) {
    const id = anyArtist.parse(text);
    if (id === undefined) throw new UsageError('Give --artist, the id of the artist that others are compared with.');
    return id;
  },
};

/** With one cluster, every artist would be like every other. */
const members = sql`
  select user_id, cluster from audience_members
  where run_id = (table latest_audience_run)
    and (select count(*) from audience_clusters where run_id = (table latest_audience_run)) > 1`;

export const similarArtists: Report = {
  name: 'similar-artists',
  summary: 'The artists that the same audiences stream',
  columns: { artist_id: 'text', artist_name: 'text', similarity: 'decimal' },
  figure: 'similarity',
  options: [artist, ...filterOptions.filter(({ name }) => name !== artist.name)],
  // The Bhattacharyya coefficient of how two artists' streams are spread over the clusters. Unlike the cosine of the
  // counts, it does not let an artist's largest cluster decide alone.
  query(context) {
    const { store, period, limit, option } = context;
    const ofAllArtists: ReportContext = {
      ...context,
      option: (asked) => (asked.name === artist.name ? asked.parse(undefined) : option(asked)),
    };
    return sql`
      with shares as materialized (
        select artist_id, cluster, count(*) / sum(count(*)) over (partition by artist_id) as share
        from ${streamsIn(period, ofAllArtists)}
        join ${store.fetch(members, { user_id: 'text', cluster: 'integer' })} using (user_id)
        where artist_id is not null
        group by artist_id, cluster
      ), compared as (
        select other.artist_id, round(fsum(sqrt(own.share * other.share)), 4) as similarity
        from shares own join shares other using (cluster)
        where own.artist_id = ${option(artist)} and other.artist_id <> own.artist_id
        group by other.artist_id
      )
      from compared
      order by similarity desc, artist_id
      limit ${limit}`;
  },
  finish: (rows, { store }) => withArtistNames(store.tx, rows),
  note: (rows) =>
    rows.length === 0
      ? 'No similar artists. They take audiences of two clusters or more, from spinmill audiences, whose members streamed this artist and another in the period.'
      : undefined,
};
