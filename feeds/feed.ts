import type { Shape } from '../formats/contract.js';
import type { Rules } from '../settings/settings.js';
import type { BinaryRecord } from '../storage/binary-record.js';
import type { Cell, ColumnType } from '../storage/binary-rows.js';
import type { KeyedRows } from '../storage/keyed-rows.js';
import type { Transaction } from '../storage/postgres/database.js';
import type { Sql } from '../storage/sql.js';
import type { Fact } from './facts.js';
import type { Fields } from './fields.js';

interface FeedBasics {
  /** Its name is the feed's. */
  readonly shape: Shape;
  /** Where its files are in an inbox. Under `lookups/`, the start of a file or folder name. */
  readonly folder: string;
  /** Names its staging table. Feeds that share one can duplicate each other. */
  readonly target: string;
  /** The staged columns, in the order the cleaner returns them. */
  readonly columns: Readonly<Record<string, ColumnType>>;
  /** Returns a function that cleans the current record, or gives nothing for one that is to be ignored. */
  cleaner(fields: Fields, rules: Rules): () => Cell[] | undefined;
}

/** Records that happen at a time, and are each counted once. */
export interface FactFeed extends FeedBasics {
  readonly fact: Fact;
  /** The column that decides a record's day. */
  readonly time: string;
  /** Types of the cells after the columns, which tell records apart but aren't stored. */
  readonly identityOnly?: readonly ColumnType[];
  readonly keepsDuplicatesUnder?: Rules;
  /** Gives `file_id, position, reason, detail` for records that the lookups can't complete. */
  unresolved?(context: ValidateContext): Sql;
  /** The stored columns that the enricher sets, besides any of `columns` that it fills in. */
  readonly added?: Readonly<Record<string, ColumnType>>;
  /** Fetches the lookups it needs, and returns a function that completes the current record. */
  enricher?(context: EnrichContext): Promise<() => void>;
  /** Runs as the batch is published, and may change the rows that it stored on these days. */
  published?(tx: Transaction, batch: number, days: readonly string[]): Promise<void>;
}

export interface ValidateContext {
  /** The staged records whose cleaner called `needsLookup`. */
  rows: Sql;
  rules: Rules;
  /** The keys a lookup will have once this batch is applied. */
  keysOf(lookup: LookupFeed, key: string): Sql;
}

export interface EnrichContext {
  record: BinaryRecord;
  rules: Rules;
  fetch(lookup: LookupMap): Promise<KeyedRows>;
}

/** How to turn a lookup table into a map. The records must have a column named like its key. */
export interface LookupMap {
  table: string;
  key: string;
  values: readonly Sql[];
  where?: Sql;
}

/** Reference data: a later row for a key replaces an earlier one. */
export interface LookupFeed extends FeedBasics {
  readonly fact?: undefined;
  /** Reports read it directly, so it changes in the transaction that publishes the batch, not before enrichment. */
  readonly seenByReaders?: boolean;
  /** `rows` also has `file_id` and `position`, which order it. */
  apply(tx: Transaction, rows: Sql, batch: number): Promise<void>;
}

export type Feed = FactFeed | LookupFeed;
