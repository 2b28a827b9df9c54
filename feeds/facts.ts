import type { ColumnType, ColumnTypes } from '../storage/columns.js';
import { identifier, type Sql, sql } from '../storage/sql.js';

export type Fact = 'plays' | 'views' | 'clicks';

export const facts: readonly Fact[] = ['plays', 'views', 'clicks'];

/**
 * What erasing a listener does to a column of their records. An alias is the random id that the listener, or their
 * device, is given. `rehash` salts a hash that covers their id, and `mark` sets a flag.
 */
export type OnErasure = 'keep' | 'blank' | 'alias' | 'device alias' | 'rehash' | 'mark';

/** No column is without its `OnErasure`, so none outlasts an erasure by oversight. */
export type FactColumns = Readonly<Record<string, readonly [ColumnType, OnErasure]>>;

// @ts-expect-error: a type alone does not declare a column.
({ nickname: 'text' }) satisfies FactColumns;

const typesOf = (columns: FactColumns): ColumnTypes =>
  Object.fromEntries(Object.entries(columns).map(([name, [type]]) => [name, type]));

/** What a record has from the moment it is cleaned, whatever its feed. */
const origin = {
  // Together, a hash of the cleaned record.
  id: ['bigint', 'rehash'],
  checksum: ['bigint', 'rehash'],
  file_id: ['integer', 'keep'],
  position: ['bigint', 'keep'],
  line: ['bigint', 'keep'],
  batch_id: ['integer', 'keep'],
  day: ['date', 'keep'],
  utc_offset_minutes: ['smallint', 'keep'],
  // The name of its feed, and the feed's `target`.
  source: ['text', 'keep'],
  target: ['text', 'keep'],
  hive: ['boolean', 'keep'],
  // The newest batch whose undated lookups hold for it.
  lookups_as_of: ['integer', 'keep'],
  // It was a reject once, so someone may have mended it by hand and sent it again.
  was_rejected: ['boolean', 'keep'],
  // True once its listener is erased, and null before. The archive no longer has it.
  erased: ['boolean', 'mark'],
} satisfies FactColumns;

/** Duplicates, and records that wait for a lookup, are stored beside the counted ones, so a correction can count them. */
const outcome = {
  // The reasons, joined by spaces, for which the lookups reject it.
  unresolved: ['text', 'keep'],
  duplicate: ['boolean', 'keep'],
  // Tells apart equal records that all count.
  copy: ['integer', 'keep'],
} satisfies FactColumns;

const view = {
  viewed_ms: ['bigint', 'keep'],
  country: ['text', 'keep'],
  application: ['text', 'keep'],
  product: ['text', 'keep'],
  abstract_id: ['text', 'keep'],
  artist_id: ['text', 'keep'],
  guid: ['text', 'device alias'],
  user_id: ['text', 'alias'],
} satisfies FactColumns;

export const originColumns = typesOf(origin);
export const viewColumns = typesOf(view);

/** What tells one stored row from another. */
export const recordKey = sql`file_id, position, batch_id`;

export const isCounted = sql`(not duplicate and unresolved is null)`;

export const recordId = sql`xor(id, copy::bigint)`;

interface FactTable {
  /** The column that decides a record's day. */
  time: string;
  /** The columns of its parts. */
  declared: FactColumns;
  /** More columns for reports, each after a comma. */
  computed?: Sql;
  /** Its columns in the lake and in `spinmill sql`. */
  published: Sql;
}

const factTable = (table: FactTable): FactTable & { columns: ColumnTypes } => ({
  ...table,
  columns: typesOf(table.declared),
});

const instant = (milliseconds: Sql): Sql => sql`make_timestamptz(${milliseconds} * 1000)`;

/** The times between which a record may have a twin. A declared play may have one where it was `logged`. */
export function twinTimes(fact: Fact): { first: Sql; last: Sql } {
  const time = identifier(factTables[fact].time);
  const both = fact === 'plays' ? sql`${time}, if(target = 'declared', logged_ms, null)` : time;
  return { first: sql`least(${both})`, last: sql`greatest(${both})` };
}

/** Some records as the lake and `spinmill sql` show them. */
export const published = (fact: Fact, records: Sql): Sql => sql`select ${factTables[fact].published} from ${records}`;

export const startTime = sql`${instant(sql`start_ms`)} as start_time`;

export const factTables: Readonly<Record<Fact, ReturnType<typeof factTable>>> = {
  plays: factTable({
    time: 'start_ms',
    declared: {
      ...origin,
      ...outcome,
      start_ms: ['bigint', 'keep'],
      end_ms: ['bigint', 'keep'],
      logged_ms: ['bigint', 'keep'],
      user_id: ['text', 'alias'],
      song_id: ['text', 'keep'],
      artist_id: ['text', 'keep'],
      station_id: ['text', 'keep'],
      geo_cd: ['text', 'keep'],
      sent_artist_id: ['text', 'keep'],
      sent_geo_cd: ['text', 'keep'],
      song_end_type: ['smallint', 'keep'],
      liked: ['boolean', 'keep'],
      disliked: ['boolean', 'keep'],
      subscribed: ['boolean', 'keep'],
      follower: ['boolean', 'keep'],
      // The song's rate for a play, as exact decimal text.
      royalty: ['text', 'keep'],
      session_id: ['text', 'blank'],
      location: ['text', 'blank'],
      user_agent: ['text', 'blank'],
      first_name: ['text', 'blank'],
      last_name: ['text', 'blank'],
      gender: ['text', 'blank'],
      title: ['text', 'keep'],
      artist_name: ['text', 'keep'],
      match_key: ['text', 'keep'],
      event_id: ['text', 'blank'],
      isrc: ['text', 'keep'],
      album: ['text', 'keep'],
      platform: ['text', 'blank'],
      sent_song_id: ['text', 'keep'],
      sent_subscribed: ['boolean', 'keep'],
      // Made from its names. They stand in where neither the record nor a lookup has an id.
      named_song_id: ['text', 'keep'],
      named_artist_id: ['text', 'keep'],
      // True if its time was written without seconds.
      to_the_minute: ['boolean', 'keep'],
    },
    computed: sql`, abs(end_ms - start_ms) as duration_ms`,
    published: sql`
      ${recordId} as play_id, ${startTime}, ${instant(sql`end_ms`)} as end_time, duration_ms / 1000 as duration,
      day, source, batch_id, user_id, song_id, artist_id, station_id, geo_cd, song_end_type::integer as song_end_type,
      liked, disliked, subscribed, follower, try_cast(royalty as decimal(38, 18)) as royalty, sent_artist_id, sent_geo_cd,
      event_id, isrc, title, artist_name, album, platform`,
  }),
  views: factTable({
    time: 'viewed_ms',
    declared: { ...origin, ...outcome, ...view },
    published: sql`
      ${recordId} as view_id, ${instant(sql`viewed_ms`)} as view_time, day, batch_id, country, application, product,
      abstract_id, artist_id, guid, user_id`,
  }),
  clicks: factTable({
    time: 'clicked_ms',
    declared: {
      ...origin,
      ...outcome,
      clicked_ms: ['bigint', 'keep'],
      notification_id: ['text', 'keep'],
      user_id: ['text', 'alias'],
    },
    published: sql`${recordId} as click_id, ${instant(sql`clicked_ms`)} as click_time, day, batch_id, notification_id, user_id`,
  }),
};
