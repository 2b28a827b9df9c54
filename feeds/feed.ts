import type { Shape } from '../formats/contract.js';
import type { Layout } from '../formats/layout.js';
import type { Rules } from '../settings/settings.js';
import type { Cell, ColumnType, ColumnTypes } from '../storage/columns.js';
import type { Sql } from '../storage/sql.js';
import type { Fact } from './facts.js';
import type { Fields } from './fields.js';

interface FeedBasics {
  /** Its name is the feed's. */
  readonly shape: Shape;
  /** Where its files are in an inbox. Under `lookups/`, the start of a file or folder name. */
  readonly folder: string;
  /** Feeds that share one have the same columns and rules. */
  readonly target: string;
  /** In the order the cleaner returns them. */
  readonly columns: ColumnTypes;
  /** Returns a function that cleans the current record, or gives nothing for one that is to be ignored. */
  cleaner(fields: Fields, rules: Rules): () => Cell[] | undefined;
  /** Of a declared source, whose `shape` is that of its files. */
  readonly mapping?: Mapping;
  /** Of a built-in source that release 0.2.0 read otherwise. */
  readonly formerMapping?: Mapping | undefined;
  readonly declared?: Declared;
  /** Hides the bank details that a reject's text or a message about it may hold. */
  readonly masked?: ((text: string) => string) | undefined;
}

/** Stands between a declared source's files and the cleaner of the feed that it fills. */
export interface Mapping {
  /** What the cleaner reads. */
  readonly shape: Shape;
  mapper(layout: Layout): Mapper;
  /** The indexes in the files' shape that one of the cleaner's fields is read from. */
  origins(field: string): readonly number[];
}

export interface Mapper {
  /** The layout as it bears on the cleaner's fields. */
  readonly layout: Layout;
  /** Gives nothing for a record that is to be ignored. The result holds until the next call. */
  map(values: readonly string[]): readonly string[] | undefined;
  /** The same for each further row that a record may hold. */
  readonly further: readonly Mapper['map'][];
  /** Reads one of the cleaner's fields from any record, also one that is to be ignored. */
  peek(field: number): (values: readonly string[]) => string;
  filling(): Filling;
}

/** How many records met `where`, and how many of those had each field. */
export interface Filling {
  records: number;
  filled: Record<string, number>;
}

/** What the ledger notes of a source with each of its files. */
export interface Declared {
  /** The name of the feed that it fills. */
  readonly feed: string;
  /** Changes whenever an edit may change its records. */
  readonly version: string;
  /** The values that it takes from the file's folders, or from `import --user`. */
  readonly context: string;
  readonly hiddenFiles: readonly string[];
}

/** Records that happen at a time, and are each counted once. Its columns are those of its fact that the record itself gives. */
export interface FactFeed extends FeedBasics {
  readonly fact: Fact;
  /** Types of the cells after the columns, which tell records apart but aren't stored. */
  readonly identityOnly?: readonly ColumnType[];
  /** The cells after those, which are stored but don't tell records apart. One that is named like a column takes its place. */
  readonly details?: ColumnTypes;
  /** Gives a function that picks, from the cells of a source's record, those that tell it apart. Default: all. */
  identifier?(source: string): (cells: readonly Cell[]) => readonly Cell[];
  /** The `hive` rules apply to it, and under them its equal records all count. */
  readonly hasHiveRules?: boolean;
  /** Gives each record, once, with the columns that lookups add. It runs again whenever those lookups change. */
  enrich?(context: EnrichContext): Sql;
  /** Reasons to reject an enriched record. A cleaner calls `needsLookup` for each record that one could apply to. */
  rules?(rules: Rules): readonly Rule[];
  /** A reject that passes later is a duplicate if, enriched, it equals a counted record in these columns. */
  readonly sameOnceEnriched?: readonly string[];
}

export interface EnrichContext {
  /** To be read as `r`. */
  records: Sql;
  rules: Rules;
  /** Joins to each record the lookup's values that hold for it, if any do. */
  join(lookup: LookupFeed, alias: string, on?: { time?: Sql }): Sql;
  /** The lookup's rows as they are now. */
  current(lookup: LookupFeed): Sql;
  /** All its versions. */
  versions(lookup: LookupFeed): Sql;
  /** The number of the last batch before the upgrade from 0.2.0, or 0. */
  lastOfFormat2: Sql;
}

export interface Rule {
  reason: string;
  when: Sql;
  detail: Sql;
}

/** Reference data. Each file that changes a row adds a version of it. See `defineLookup`. */
export interface LookupFeed extends FeedBasics {
  readonly fact?: undefined;
  /** The column that people look rows up by. If one of a key's rows is rejected, the file's others don't apply. */
  readonly key: string;
  /** The text that names a row: that column, unless a row may have another in its place. */
  readonly keyText: Sql;
  /** The columns that tell rows apart, the key first. */
  readonly identity: ColumnTypes;
  /** The other columns of a version. */
  readonly values: ColumnTypes;
  /** Those of these columns that 0.2.0 lacked. They come last in tables that people query. */
  readonly addedColumns?: readonly string[] | undefined;
  /** Aggregates that make the values from one file's rows, which `place` orders. */
  readonly combine: Sql;
  /** A column whose highest value wins, in whatever order files come. */
  readonly precedence?: string | undefined;
  /** The column by which it bears on stored plays, if it does. */
  readonly playsBy?: string | undefined;
  /** In place of that: the columns that plays find it by. A change restates them however old they are, since a nearer song may have come. */
  readonly matchedBy?: readonly string[] | undefined;
  /**
   * What holds for which plays: the values, for a start from `from_ms` up to `until_ms`, and for a `lookups_as_of` from
   * `from_batch` up to `until_batch`. One key's spans never overlap.
   */
  spans(versions: Sql, rules: Rules): Sql;
}

export type Feed = FactFeed | LookupFeed;

export const isFactFeed = (feed: Feed): feed is FactFeed => feed.fact !== undefined;
export const isLookupFeed = (feed: Feed): feed is LookupFeed => feed.fact === undefined;
