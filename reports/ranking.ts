import type { Summary } from '../ledger/parts/summaries.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Columns, Report, ReportContext, Row } from './report.js';

/** A report that each batch stores for itself and for every day it touched. */
export interface Ranking extends Report {
  readonly columns: Columns;
  /** Its table in the schema `reports`. */
  readonly table: string;
  readonly reads: Summary;
  /** The top rows of each `scope`, which is a day or a constant, in the order of their scopes and ranks. */
  top(summary: Sql, terms: Terms): Sql;
  /** As `finish`. The rows keep their `scope`. */
  settle?(rows: Row[], terms: Terms): Row[];
  /** Its stored rows say which `royalty.ratePerMinute` they were worked out with. */
  readonly usesRate?: boolean;
}

export interface Terms {
  /** Null for all rows. */
  limit: number | null;
  ratePerMinute: string;
}

export function defineRanking(definition: Omit<Ranking, 'query' | 'finish'>): Ranking {
  const { reads, top, settle } = definition;
  const termsOf = ({ limit, settings }: ReportContext): Terms => ({
    limit,
    ratePerMinute: String(settings.royalty.ratePerMinute),
  });
  return {
    ...definition,
    query: (context) => top(scoped(context.period.summary(reads), sql`0`), termsOf(context)),
    finish: (rows, context) => settle?.(rows, termsOf(context)) ?? rows,
  };
}

export function scoped(rows: Sql, scope: Sql): Sql {
  return sql`(select *, ${scope} as scope from ${rows})`;
}

/** Ends a query that is grouped by `scope`. */
export function topBy(order: Sql, { limit }: Terms): Sql {
  const cut =
    limit === null ? sql`` : sql`qualify row_number() over (partition by scope order by ${order}) <= ${limit}`;
  return sql`${cut} order by scope, ${order}`;
}
