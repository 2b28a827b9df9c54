import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { Columns, Report } from './report.js';

/** A report that each batch stores for itself and for every day it touched. */
export interface Ranking extends Report {
  readonly columns: Columns;
  /** Its table in the schema `reports`. */
  readonly table: string;
  /** One row per candidate and `scope`. Ranks are worked out within a scope, which is a day or a constant. */
  figures(plays: Sql, ratePerMinute: string): Sql;
  readonly order: Sql;
  /** Columns that are worked out from the figures once the top rows are known. */
  readonly shown?: Readonly<Record<string, Sql>>;
  /** Its stored rows say which `royalty.ratePerMinute` they were worked out with. */
  readonly usesRate?: boolean;
}

export function defineRanking(definition: Omit<Ranking, 'query'>): Ranking {
  const ranking: Ranking = {
    ...definition,
    query: ({ period, settings, limit }) =>
      topRows(ranking, period.records('plays'), String(settings.royalty.ratePerMinute), limit),
  };
  return ranking;
}

/** Gives `rank` and the report's columns. */
export function topRows(ranking: Ranking, plays: Sql, ratePerMinute: string, limit: number | null): Sql {
  const figures = ranking.figures(sql`(select *, 0 as scope from ${plays} plays) plays`, ratePerMinute);
  return sql`
    select row_number() over (order by ${ranking.order}) as rank, ${shownColumns(ranking)}
    from (select * from (${figures}) figures order by ${ranking.order} limit ${limit}) figures
    order by rank`;
}

/** Gives `day`, `rank` and the report's columns. */
export function topRowsByDay(ranking: Ranking, plays: Sql, ratePerMinute: string, limit: number): Sql {
  const figures = ranking.figures(sql`(select *, day as scope from ${plays} plays) plays`, ratePerMinute);
  return sql`
    select scope as day, rank, ${shownColumns(ranking)}
    from (select *, row_number() over (partition by scope order by ${ranking.order}) as rank from (${figures}) figures) figures
    where rank <= ${limit}`;
}

export function seconds(milliseconds: Sql): Sql {
  return sql`trim_scale(${milliseconds} * 0.001)`;
}

function shownColumns({ columns, shown }: Ranking): Sql {
  return joinSql(Object.keys(columns).map((name) => sql`${shown?.[name] ?? identifier(name)} as ${identifier(name)}`));
}
