import { factTables } from '../../feeds/facts.js';
import { isFollowed } from '../../feeds/follows.js';
import { lookupOf } from '../../feeds/targets.js';
import { changesAmong, writeDelivery } from '../../ledger/lookups/deliveries.js';
import { newRevision, versionColumns, versionsTable } from '../../ledger/lookups/versions.js';
import { liveParts, swapParts } from '../../ledger/parts/list.js';
import type { PartWriter } from '../../ledger/parts/write.js';
import type { Store } from '../../ledger/store.js';
import { unionAs } from '../../storage/duckdb/statement.js';
import { intoPostgres } from '../../storage/duckdb/transfer.js';
import { column } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';

interface OldLookup {
  /** Its identity and values, from its table in Postgres. */
  columns: Sql;
  /**
   * The release kept only each key's last row. What stored plays show of the rows before becomes versions too, or
   * restating those plays for some other reason would change who is paid for them.
   */
  earlier?(plays: Sql, last: Sql): Sql;
}

const before = sql`lookups_as_of < last.batch_id`;

const oldLookups: Record<string, OldLookup> = {
  stations: {
    columns: sql`station_id, geo_cd`,
    earlier: (plays, last) => sql`
      select station_id, min(plays.geo_cd) as geo_cd, lookups_as_of as batch_id
      from ${plays} plays join ${last} last using (station_id)
      where ${before} and (hive or sent_geo_cd is null)
      group by all`,
  },
  song_artists: {
    columns: sql`song_id, lead_artist_id, array_to_string(artist_ids, chr(31)), royalty::text`,
    earlier: (plays, last) => sql`
      select song_id, lead as lead_artist_id, if(lead = last_lead, artist_ids, lead) as artist_ids, royalty, batch_id
      from (
        select
          song_id, lookups_as_of as batch_id, last.lead_artist_id as last_lead, last.artist_ids,
          first(if(hive or sent_artist_id is null, artist_id, last.lead_artist_id) order by hive or sent_artist_id is null desc) as lead,
          first(if(target = 'listens', plays.royalty, last.royalty) order by target = 'listens' desc) as royalty
        from ${plays} plays join ${last} last using (song_id)
        where ${before} and target <> 'events'
        group by all)`,
  },
  follows: {
    columns: sql`user_id, nullif(trim(artists, '&'), '')`,
    earlier(plays, last) {
      const listed = isFollowed(sql`artist_id`, sql`artists`);
      return sql`
        select user_id, concat_ws('&', array_to_string([id for id in string_split(artists, '&') if not ${isFollowed(sql`id`, sql`gained`)}], '&'), lost) as artists, batch_id
        from (
          select
            user_id, lookups_as_of as batch_id, artists,
            string_agg(artist_id, '&') filter (follower and not ${listed}) as lost,
            string_agg(artist_id, '&') filter (not follower and ${listed}) as gained
          from ${plays} join ${last} last using (user_id)
          where ${before}
          group by user_id, lookups_as_of, artists)`;
    },
  },
  subscriptions: { columns: sql`user_id, start_ms, end_ms, end_ms` },
  profiles: { columns: sql`user_id, updated_ms, active` },
  catalogue: {
    columns: sql`
      song_id, title, duration, year, artist_id, artist_name, artist_location, artist_latitude, artist_longitude, match_key`,
  },
  notifications: { columns: sql`notification_id, artist_ids` },
};

/** Columns of versions that the release's tables had nothing for. */
const addedSince = ['valid_from_ms', 'isrc', 'album', 'label_id', 'label'];

const notificationRows = sql`(
  select notification_id, string_agg(artist_id, chr(31) order by artist_id) as artist_ids, max(batch_id) as batch_id
  from notifications group by notification_id)`;

/** Each row becomes an undated version, of the batch that set it and of that batch's last file of the lookup. */
export async function moveLookups(store: Store, writer: PartWriter): Promise<void> {
  const { tx, duck } = store;
  const plays = store.rowsOf(await liveParts(tx, 'plays'), factTables.plays.columns);
  for (const [target, old] of Object.entries(oldLookups)) {
    const lookup = lookupOf(target);
    const columns = versionColumns(lookup);
    const known = Object.fromEntries(Object.entries(columns).filter(([name]) => !addedSince.includes(name)));
    const stored = sql`
      select ${old.columns}, false, batch_id, coalesce(file_id, 0)
      from ${target === 'notifications' ? notificationRows : identifier(target)} old
      left join (
        select batch_id, max(id) as file_id from files where feed = ${lookup.shape.name} and status = 'loaded' group by batch_id
      ) sent using (batch_id)`;
    const last = await duck.table(sql`from ${store.fetch(stored, known)}`);
    const earlier = old.earlier
      ? [sql`select *, false as deleted, 0 as file_id from (${old.earlier(plays, last)})`]
      : [];
    const versions = await duck.table(
      sql`from ${changesAmong(lookup, unionAs(columns, [sql`from ${last}`, ...earlier]))}`,
    );
    const sent = await duck.table(
      sql`select distinct * from ${unionAs(columns, [sql`from ${last}`, sql`from ${versions} where file_id = 0`])}`,
    );

    for (const batch of await column<number>(duck, sql`select distinct batch_id from ${sent} order by 1`)) {
      await swapParts(tx, [], await writeDelivery(writer, lookup, batch, sent));
    }
    const count = await intoPostgres(tx, duck, {
      table: versionsTable(lookup),
      columns: Object.keys(known),
      rows: sql`from ${versions}`,
    });
    if (count > 0) await newRevision(tx, lookup);
    for (const table of [last, versions, sent]) await duck.run(sql`drop table ${table}`);
  }
}
