import type { ColumnTypes } from '../storage/columns.js';
import { type Sql, sql } from '../storage/sql.js';

export type Fact = 'plays' | 'views' | 'clicks';

export const facts: readonly Fact[] = ['plays', 'views', 'clicks'];

/** What a record has from the moment it is cleaned, whatever its feed. */
export const originColumns = {
  // Together, a hash of the cleaned record.
  id: 'bigint',
  checksum: 'bigint',
  file_id: 'integer',
  position: 'bigint',
  line: 'bigint',
  batch_id: 'integer',
  day: 'date',
  utc_offset_minutes: 'smallint',
  // The name of its feed, and the feed's `target`.
  source: 'text',
  target: 'text',
  hive: 'boolean',
  // The newest batch whose undated lookups hold for it.
  lookups_as_of: 'integer',
  // It was a reject once, so someone may have mended it by hand and sent it again.
  was_rejected: 'boolean',
  // True once its listener is erased, and null before. The archive no longer has it.
  erased: 'boolean',
} as const satisfies ColumnTypes;

/** Duplicates, and records that wait for a lookup, are stored beside the counted ones, so a correction can count them. */
const outcomeColumns = {
  // The reasons, joined by spaces, for which the lookups reject it.
  unresolved: 'text',
  duplicate: 'boolean',
  // Tells apart equal records that all count.
  copy: 'integer',
} as const satisfies ColumnTypes;

export const viewColumns = {
  viewed_ms: 'bigint',
  country: 'text',
  application: 'text',
  product: 'text',
  abstract_id: 'text',
  artist_id: 'text',
  guid: 'text',
  user_id: 'text',
} as const satisfies ColumnTypes;

/** What tells one stored row from another. */
export const recordKey = sql`file_id, position, batch_id`;

export const isCounted = sql`(not duplicate and unresolved is null)`;

export const recordId = sql`xor(id, copy::bigint)`;

interface FactTable {
  /** The column that decides a record's day. */
  time: string;
  /** The columns of its parts. */
  columns: ColumnTypes;
  /** More columns for reports, each after a comma. */
  computed?: Sql;
  /** Its columns in the lake and in `spinmill sql`. */
  published: Sql;
}

const instant = (milliseconds: Sql): Sql => sql`make_timestamptz(${milliseconds} * 1000)`;

export const startTime = sql`${instant(sql`start_ms`)} as start_time`;

export const factTables: Readonly<Record<Fact, FactTable>> = {
  plays: {
    time: 'start_ms',
    columns: {
      ...originColumns,
      ...outcomeColumns,
      start_ms: 'bigint',
      end_ms: 'bigint',
      logged_ms: 'bigint',
      user_id: 'text',
      song_id: 'text',
      artist_id: 'text',
      station_id: 'text',
      geo_cd: 'text',
      sent_artist_id: 'text',
      sent_geo_cd: 'text',
      song_end_type: 'smallint',
      liked: 'boolean',
      disliked: 'boolean',
      subscribed: 'boolean',
      follower: 'boolean',
      // The song's rate for a play, as exact decimal text.
      royalty: 'text',
      session_id: 'text',
      location: 'text',
      user_agent: 'text',
      first_name: 'text',
      last_name: 'text',
      gender: 'text',
      title: 'text',
      artist_name: 'text',
      match_key: 'text',
      event_id: 'text',
      isrc: 'text',
      album: 'text',
      platform: 'text',
      sent_song_id: 'text',
      sent_subscribed: 'boolean',
      // Made from its names. They stand in where neither the record nor a lookup has an id.
      named_song_id: 'text',
      named_artist_id: 'text',
      // True if its time was written without seconds.
      to_the_minute: 'boolean',
    },
    computed: sql`, abs(end_ms - start_ms) as duration_ms`,
    published: sql`
      ${recordId} as play_id, ${startTime}, ${instant(sql`end_ms`)} as end_time, duration_ms / 1000 as duration,
      day, source, batch_id, user_id, song_id, artist_id, station_id, geo_cd, song_end_type::integer as song_end_type,
      liked, disliked, subscribed, follower, try_cast(royalty as decimal(38, 18)) as royalty, sent_artist_id, sent_geo_cd,
      event_id, isrc, title, artist_name, album, platform`,
  },
  views: {
    time: 'viewed_ms',
    columns: { ...originColumns, ...outcomeColumns, ...viewColumns },
    published: sql`
      ${recordId} as view_id, ${instant(sql`viewed_ms`)} as view_time, day, batch_id, country, application, product,
      abstract_id, artist_id, guid, user_id`,
  },
  clicks: {
    time: 'clicked_ms',
    columns: { ...originColumns, ...outcomeColumns, clicked_ms: 'bigint', notification_id: 'text', user_id: 'text' },
    published: sql`${recordId} as click_id, ${instant(sql`clicked_ms`)} as click_time, day, batch_id, notification_id, user_id`,
  },
};
