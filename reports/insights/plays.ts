import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { isStream, withoutExcluded } from '../counted-plays.js';
import { type ReportOption, switchOption, textOption } from '../options.js';
import type { Records } from '../period.js';
import type { ReportContext } from '../report.js';

const filters = [
  [textOption('artist', 'ID', 'only this artist'), sql`artist_id`],
  [textOption('song', 'ID', 'only this song'), sql`song_id`],
  [textOption('user', 'ID', 'only this listener'), sql`user_id`],
  [textOption('station', 'ID', 'only this station'), sql`station_id`],
  [textOption('country', 'VALUE', 'only this geo code'), sql`geo_cd`],
  [textOption('source', 'NAME', 'only this feed or source'), sql`source`],
] as const;

export const withoutExcludedOption = switchOption('without-excluded', 'leave out the plays of excluded listeners');

export const filterOptions: readonly ReportOption<unknown>[] = [
  ...filters.map(([option]) => option),
  withoutExcludedOption,
];

/** A period's plays that pass the filters, with `is_stream`. */
export function playsIn(period: Records, { store, option, settings }: ReportContext): Sql {
  const conditions = filters.flatMap(([filter, column]) =>
    option(filter) === undefined ? [] : [sql`${column} = ${option(filter)}`],
  );
  const all = period.records('plays');
  return sql`(
    select *, ${isStream(settings.royalty)} as is_stream from ${option(withoutExcludedOption) ? withoutExcluded(store, all) : all}
    where ${joinSql([sql`true`, ...conditions], ' and ')})`;
}

export function streamsIn(period: Records, context: ReportContext): Sql {
  return sql`(from ${playsIn(period, context)} where is_stream)`;
}

export const hoursPlayed = sql`round(coalesce(sum(duration_ms), 0) / 3600000, 4)`;

/** Of the plays that say how they ended, so that a feed without endings does not water it down. */
export const skipRate = sql`round(100 * count_if(song_end_type = 1) / nullif(count(song_end_type), 0), 4)`;
