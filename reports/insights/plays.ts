import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { type ReportOption, textOption } from '../options.js';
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

export const filterOptions: readonly ReportOption<unknown>[] = filters.map(([option]) => option);

/** A period's plays that pass the filters, with `is_stream`: the play was long enough to earn, or is of unknown length. */
export function playsIn(period: Records, { option, settings }: ReportContext): Sql {
  const conditions = filters.flatMap(([filter, column]) =>
    option(filter) === undefined ? [] : [sql`${column} = ${option(filter)}`],
  );
  const shortestMs = Math.round(settings.royalty.minSeconds * 1000);
  return sql`(
    select *, coalesce(duration_ms >= ${shortestMs}, true) as is_stream from ${period.records('plays')}
    where ${joinSql([sql`true`, ...conditions], ' and ')})`;
}

export function streamsIn(period: Records, context: ReportContext): Sql {
  return sql`(from ${playsIn(period, context)} where is_stream)`;
}

export const hoursPlayed = sql`round(coalesce(sum(duration_ms), 0) / 3600000, 4)`;

/** Of the plays that say how they ended, so that a feed without endings does not water it down. */
export const skipRate = sql`round(100 * count_if(song_end_type = 1) / nullif(count(song_end_type), 0), 4)`;
