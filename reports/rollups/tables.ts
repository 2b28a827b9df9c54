import type { DayRange } from '../../ledger/pending.js';
import type { BatchSettings } from '../../settings/settings.js';
import { type Sql, sql } from '../../storage/sql.js';
import { within } from '../calendar.js';
import { isStream } from '../counted-plays.js';

/** A smaller table that answers some questions about plays exactly. Its reader must group the rows again, as each shard gives its own. */
export interface PlayRollup {
  name: string;
  /** What it is made from. Default: plays, with their `report_day`. */
  base?: PlayRollup;
  of(rows: Sql, settings: BatchSettings): Sql;
  /** What its rows say of some days alone. */
  within(rows: Sql, range: DayRange): Sql;
  /** In its files. */
  order?: Sql;
}

const onDays: PlayRollup['within'] = (rows, range) => sql`(from ${rows} where ${within(sql`report_day`, range)})`;

/** Every play, so sorted that an artist's are in a few row groups. `artist_key` is never null, so that a join can skip the others. */
export const sortedPlays: PlayRollup = {
  name: 'plays',
  of: (plays) => sql`(
    select
      coalesce(artist_id, '') as artist_key, artist_id, song_id, album, isrc, report_day, day, start_ms, user_id, geo_cd,
      duration_ms, song_end_type
    from ${plays})`,
  within: onDays,
  order: sql`artist_key, song_id`,
};

export const countryDays: PlayRollup = {
  name: 'country-days',
  base: sortedPlays,
  of: (plays, { royalty }) => sql`(
    select
      report_day, geo_cd, count(*) as plays, count(*) filter (${isStream(royalty)}) as streams, sum(duration_ms)::bigint as ms,
      count(*) filter (song_end_type = 1) as skips, count(song_end_type) as endings
    from ${plays} group by all)`,
  within: onDays,
};

export const songDays: PlayRollup = {
  name: 'song-days',
  base: sortedPlays,
  of: (plays, { royalty }) => sql`(
    select report_day, artist_key, artist_id, song_id, album, count(*) as streams from ${plays} where ${isStream(royalty)} group by all)`,
  within: onDays,
};

const ofMonths: PlayRollup['within'] = (rows, { from, to }) => {
  const bitsBefore = (day: Sql): Sql => sql`((1::bigint << least(greatest(${day} - month_start, 0), 31)) - 1)::integer`;
  const days = sql`(${to ? bitsBefore(sql`${to}::date + 1`) : sql`-1`} & ~${from ? bitsBefore(sql`${from}::date`) : sql`0`})`;
  return sql`(
    select * replace (played & ${days} as played, streamed & ${days} as streamed) from ${rows} own
    where ${within(sql`month_start`, { from: from && `${from.slice(0, 7)}-01`, to })} and own.played & ${days} <> 0)`;
};

/** `played` and `streamed` have a bit for each day of the month, the lowest for the first. */
export const countryListeners: PlayRollup = {
  name: 'country-listeners',
  base: sortedPlays,
  of: (plays, { royalty }) => sql`(
    select date_trunc('month', report_day)::date as month_start, geo_cd, user_id, bit_or(bit) as played, bit_or(if(${isStream(royalty)}, bit, 0)) as streamed
    from (select *, 1 << (day(report_day) - 1)::integer as bit from ${plays}) group by all)`,
  within: ofMonths,
};

export const listenerMonths: PlayRollup = {
  name: 'listeners',
  base: countryListeners,
  of: (rows) =>
    sql`(select month_start, user_id, bit_or(played) as played, bit_or(streamed) as streamed from ${rows} group by all)`,
  within: ofMonths,
};

/** Who had played by a day. It is kept over all the older months together, so that asking costs no more as they add up. */
export const firstPlays: PlayRollup = {
  name: 'first-plays',
  base: listenerMonths,
  of: (rows) =>
    sql`(select user_id, min(month_start + bit_count((played & -played) - 1)::integer) as report_day from ${rows} group by all)`,
  within: onDays,
};

/** Those that each month's shards have, each after its base. */
export const monthlyRollups = [sortedPlays, countryDays, songDays, countryListeners, listenerMonths];

/** The rollup of any plays, with no help from the cache. */
export function rollUp(rollup: PlayRollup, plays: Sql, settings: BatchSettings): Sql {
  return rollup.of(rollup.base ? rollUp(rollup.base, plays, settings) : plays, settings);
}
