import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { Columns, Report } from './report.js';

/** A report that each batch stores for itself and for every day it touched. */
export interface Ranking extends Report {
  readonly columns: Columns;
  /** Its table in the schema `reports`. */
  readonly table: string;
  /** One row per candidate and `scope`, a day or a constant within which ranks are worked out. Both engines run it. */
  figures(plays: Sql, money: Money): Sql;
  readonly order: Sql;
  /** Columns that are worked out from the figures once the top rows are known. */
  readonly shown?: Readonly<Record<string, Sql>>;
  /** Its stored rows say which `royalty.ratePerMinute` they were worked out with. */
  readonly usesRate?: boolean;
}

export interface Money {
  ratePerMinute: string;
  /** The exact number type of the engine at hand. */
  type: Sql;
}

export const inPostgres = (ratePerMinute: string): Money => ({ ratePerMinute, type: sql`numeric` });

export function defineRanking(definition: Omit<Ranking, 'query'>): Ranking {
  const ranking: Ranking = {
    ...definition,
    query: ({ period, settings, limit }) =>
      shownRows(
        ranking,
        topFigures(ranking, period.records('plays'), inPostgres(String(settings.royalty.ratePerMinute)), limit),
      ),
  };
  return ranking;
}

/** The top rows' figures, with their `rank`. */
export function topFigures(ranking: Ranking, plays: Sql, money: Money, limit: number | null): Sql {
  const figures = ranking.figures(sql`(select *, 0 as scope from ${plays} plays) plays`, money);
  return sql`
    select *, row_number() over (order by ${ranking.order}) as rank
    from (select * from (${figures}) figures order by ${ranking.order} limit ${limit}) figures`;
}

/** The same for each day, which is the `scope`. */
export function topFiguresByDay(ranking: Ranking, plays: Sql, money: Money, limit: number): Sql {
  const figures = ranking.figures(sql`(select *, day as scope from ${plays} plays) plays`, money);
  return sql`
    select * from (select *, row_number() over (partition by scope order by ${ranking.order}) as rank from (${figures}) figures) figures
    where rank <= ${limit}`;
}

/** Gives `leading`, `rank` and the report's columns. */
export function shownRows(ranking: Ranking, top: Sql, leading = sql``): Sql {
  return sql`select ${leading} rank, ${shownColumns(ranking)} from (${top}) top order by rank`;
}

export function seconds(milliseconds: Sql): Sql {
  return sql`trim_scale(${milliseconds} * 0.001)`;
}

function shownColumns({ columns, shown }: Ranking): Sql {
  return joinSql(Object.keys(columns).map((name) => sql`${shown?.[name] ?? identifier(name)} as ${identifier(name)}`));
}
