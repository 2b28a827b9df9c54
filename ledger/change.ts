import type { Fact } from '../feeds/facts.js';
import type { Filling } from '../feeds/feed.js';
import type { FieldWarning } from '../feeds/fields.js';
import type { Rules } from '../settings/settings.js';
import type { NewPart } from './parts/list.js';
import type { StagingFile } from './staging-file.js';

// What each stage of a batch hands to the next, as the recorded result of its step.

/** From load: what the batch does to the records that are stored already. */
export interface Scope {
  /** The batch whose lookups complete its records, or null where that is each record's own. */
  lookupsAsOf: number | null;
  /** Reprocesses that have run since that batch, and would have read its records again. */
  missed: { id: number; from: string; to: string }[];
  /** If it reads only some records of its files: their `file_id`, `position`, `was_rejected` and `is_rejected`. */
  wanted?: StagingFile | undefined;
  /** What it reads takes the place of what is stored of them. */
  replacesWanted: boolean;
  /** Files that it reads whole all the same. */
  wholeFiles: number[];
  /** The stored records of these files and this batch go. */
  removedFiles: number[];
  removedBatch?: number | undefined;
  /** Files that were skipped for being like one that goes, and now count in its place. */
  promotedFiles: number[];
}

/** From clean: a row for each record of a slice, be it cleaned, rejected or ignored. */
export interface StagedSlice {
  slice: number;
  source: string;
  target: string;
  rules: Rules;
  /** The reader's own count. */
  read: number;
  /** How many records have a `former_id`. */
  withFormerIds: number;
  warnings: (FieldWarning & { file_id: number })[];
  /** Of a declared source, for each piece. */
  filling?: Filling[];
  file: StagingFile;
}

/** From validate. Nothing of it is seen until publish. */
export interface Change {
  tallies: Tally[];
  lookups: LookupChange[];
  facts: Dirty[];
  tasks: EnrichTask[];
  /** The spans of lookups that validate has worked out. Each task would otherwise work them out again. */
  spans: Record<string, StagingFile>;
  /** Why the quality gate holds the batch, if it does. */
  heldFor?: string | undefined;
}

/** What became of the records that the batch read from a file. */
export interface Tally {
  file_id: number;
  /** The batch that they will belong to. */
  owner: number;
  is_lookup: boolean;
  read: number;
  rejected: number;
  /** Those that were not rejects before. */
  newly_rejected: number;
  duplicates: number;
  ignored: number;
}

export interface LookupChange {
  target: string;
  added: NewPart[];
  retired: number[];
  /** Present if its versions change: the first batch whose do, and all of them as they will be, unless none is left. */
  next?: { since: number; versions?: StagingFile | undefined } | undefined;
}

/** What a batch changes of a fact's stored records. It says which they are, and `recompute` says what becomes of them. */
export interface Dirty {
  fact: Fact;
  days: DirtyDay[];
  /** Parts that lose every record. They go unread, so they may be damaged. */
  emptied: number[];
  /** `file_id, position, batch_id` of the plays that are enriched again. */
  restated?: StagingFile | undefined;
  /** `file_id, position, batch_id` of replayed records that go, since the lookups now accept them where they first came. */
  superseded?: StagingFile | undefined;
  /** `file_id, position, batch_id` of erased listeners' records that pass to the file `promoted` and the batch `owner`. */
  inherited?: StagingFile | undefined;
  /** What `judgeDuplicates` found. Each task would otherwise have to search the whole batch for twins again. */
  verdicts?: StagingFile | undefined;
  /** Days that a lookup would change, but that are too old to restate. */
  staleDays: string[];
}

/** One batch's records of one day in one part. Some of them go, are enriched again, or are judged otherwise as duplicates. */
export interface DirtyDay {
  part: number;
  day: string;
  batch_id: number;
  cause: 'removed' | 'inherited' | 'restated' | 'judged';
}

/** Writes the parts that come of some slices and stored parts. A merge changes no record. */
export interface EnrichTask {
  fact: Fact;
  summary: string;
  slices: number[];
  parts: number[];
  isMerge: boolean;
}
