import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { isStream, withoutExcluded } from '../counted-plays.js';
import { type ReportOption, switchOption, textOption } from '../options.js';
import type { Records, RolledUp } from '../period.js';
import type { ReportContext } from '../report.js';
import { type PlayRollup, rollUp, sortedPlays } from '../rollups/tables.js';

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

/** The sorted plays have the columns of these. */
const sortedBy = ['artist', 'song', 'country', withoutExcludedOption.name];

const givenFilters = ({ option }: ReportContext): string[] =>
  filterOptions.filter((filter) => (option(filter) ?? false) !== false).map(({ name }) => name);

function filtered(plays: Sql, { store, option, settings }: ReportContext): Sql {
  const conditions = filters.flatMap(([filter, column]) =>
    option(filter) === undefined ? [] : [sql`${column} = ${option(filter)}`],
  );
  return sql`(
    select *, ${isStream(settings.royalty)} as is_stream from ${option(withoutExcludedOption) ? withoutExcluded(store, plays) : plays}
    where ${joinSql([sql`true`, ...conditions], ' and ')})`;
}

/** A period's plays that pass the filters, with every column and `is_stream`. */
export function playsIn(period: Records, context: ReportContext): Sql {
  return filtered(period.records('plays'), context);
}

/** A rollup of those plays. */
export function rollupIn(period: RolledUp, context: ReportContext, rollup: PlayRollup): Sql {
  const given = givenFilters(context);
  if (given.length === 0) return period.rolledUp(rollup);
  const plays = given.every((name) => sortedBy.includes(name)) ? period.rolledUp(sortedPlays) : period.records('plays');
  return rollUp(rollup, filtered(plays, context), context.settings);
}

/** The streams among them, with the columns of `sortedPlays`. */
export function streamsIn(period: RolledUp, context: ReportContext): Sql {
  return sql`(from ${rollupIn(period, context, sortedPlays)} where ${isStream(context.settings.royalty)})`;
}

/** Of `countryDays`. */
export const hoursPlayed = sql`round(coalesce(sum(ms), 0) / 3600000, 4)`;

/** Of the plays that say how they ended, so that a feed without endings does not water it down. */
export const skipRate = sql`round(100 * sum(skips) / nullif(sum(endings), 0), 4)`;
