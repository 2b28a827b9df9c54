import type { BatchSettings } from '../settings/settings.js';
import type { Queryable } from '../storage/postgres/database.js';
import type { Sql } from '../storage/sql.js';
import type { ReportOption } from './options.js';
import type { Period } from './period.js';

/** Counts and seconds are numbers in JSON, and money is a decimal string. */
export type ValueType = 'text' | 'count' | 'seconds' | 'money' | 'percent' | 'ratio' | 'number';

export type Columns = Readonly<Record<string, ValueType>>;
export type Value = string | number | null;
export type Row = Record<string, Value>;

export interface ReportContext {
  db: Queryable;
  settings: BatchSettings;
  period: Period;
  /** Null for all rows. */
  limit: number | null;
  option<Parsed>(option: ReportOption<Parsed>): Parsed;
}

export interface Report {
  readonly name: string;
  readonly summary: string;
  readonly columns: Columns | ((context: ReportContext) => Columns);
  /** The column that bars and charts show. */
  readonly figure: string;
  /** Default: 'ranking'. A trend's first column is its time. */
  readonly chart?: 'ranking' | 'trend' | 'interval';
  readonly allRowsByDefault?: boolean;
  readonly options?: readonly ReportOption<unknown>[];
  query(context: ReportContext): Sql | Promise<Sql>;
  /** Adds to a row the columns that are not worked out in SQL. */
  derive?(row: Row): Row;
  /** A closing remark for people. */
  note?(rows: readonly Row[], context: ReportContext): string | undefined;
}
