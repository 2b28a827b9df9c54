import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import { badValue, choiceOption, type ReportOption, textOption } from './options.js';
import type { Columns, ReportContext } from './report.js';

const dimensions = ['country', 'application', 'product'] as const;
export type Dimension = (typeof dimensions)[number];

const by: ReportOption<Dimension[]> = {
  name: 'by',
  placeholder: 'LIST',
  description: `group by any of ${dimensions.join(', ')}, joined by commas`,
  parse(text) {
    const names = text?.split(',').map((name) => name.trim()) ?? [];
    if (names.every((name) => dimensions.includes(name as Dimension))) return [...new Set(names)] as Dimension[];
    throw badValue('by', `any of ${dimensions.join(', ')}`, text ?? '');
  },
};

export const pivotOption = choiceOption(
  'pivot',
  dimensions,
  'lay it out as a cross table, with a column for each of these',
);

const filters = dimensions.map((name) => textOption(name, 'VALUE', `only this ${name}`));

export const dimensionOptions: readonly ReportOption<unknown>[] = [by, pivotOption, ...filters];

export interface Grouping {
  columns: Columns;
  /** The `--by` columns, each with a comma before it. */
  more: Sql;
  filter: Sql;
  /** The `dimensions` value of the rollup rows that answer the question, among rollups over `kept`. */
  mix(kept?: readonly Dimension[]): string;
}

export function groupingOf({ option }: ReportContext): Grouping {
  const across = option(pivotOption);
  const shown = across ? [...option(by).filter((name) => name !== across), across] : option(by);
  const given = filters.filter((filter) => option(filter) !== undefined);
  return {
    columns: Object.fromEntries(shown.map((name) => [name, 'text'])),
    more: joinSql(
      shown.map((name) => sql`, ${identifier(name)}`),
      '',
    ),
    filter: joinSql(
      [sql`true`, ...given.map((filter) => sql`${identifier(filter.name)} = ${option(filter)}`)],
      ' and ',
    ),
    mix: (kept = dimensions) =>
      kept.filter((name) => shown.includes(name) || given.some((filter) => filter.name === name)).join(','),
  };
}

/** Names, inside a `group by cube`, the dimensions that the current row is grouped by. */
export function mixOfCube(kept: readonly Dimension[] = dimensions): Sql {
  const names = kept.map((name) => sql`case when grouping(${identifier(name)}) = 0 then ${name}::text end`);
  return sql`concat_ws(',', ${joinSql(names)})`;
}
