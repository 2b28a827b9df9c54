import type { Store } from '../ledger/store.js';
import type { BatchSettings } from '../settings/settings.js';
import type { Sql } from '../storage/sql.js';
import type { ReportOption } from './options.js';
import type { Period } from './period.js';

/** Counts and seconds are numbers in JSON, and money is a decimal string. */
export type ValueType = 'text' | 'count' | 'seconds' | 'money' | 'percent' | 'ratio' | 'decimal' | 'number';

export type Columns = Readonly<Record<string, ValueType>>;
export type Value = string | number | null;
export type Row = Record<string, Value>;

export interface ReportContext {
  store: Store;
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
  readonly chart?: 'ranking' | 'trend' | 'interval' | 'segments' | 'cohorts' | 'clock';
  readonly allRowsByDefault?: boolean;
  readonly options?: readonly ReportOption<unknown>[];
  /** For DuckDB. */
  query(context: ReportContext): Sql;
  /** Makes the report's rows of the query's, where they take arithmetic that SQL lacks, or names from Postgres. */
  finish?(rows: Row[], context: ReportContext): Row[] | Promise<Row[]>;
  /** What its figures leave out. */
  warnings?(context: ReportContext): Promise<string[]>;
  /** A closing remark for people. */
  note?(rows: readonly Row[], context: ReportContext): string | undefined;
}

export interface Answer extends Pick<Report, 'chart'> {
  columns: Columns;
  rows: Row[];
  /** Absent if no column is a number. */
  figure?: string | undefined;
}

/** A service's own query, whose columns are known only once it has run. */
export interface CustomReport extends Pick<Report, 'name' | 'summary' | 'allRowsByDefault' | 'options'> {
  /** `periodIn` gives the period asked for in another DuckDB. */
  answer(context: ReportContext, periodIn: (store: Store) => Promise<Period>): Promise<Answer>;
}

export type AnyReport = Report | CustomReport;
