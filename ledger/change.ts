import type { Fact } from '../feeds/facts.js';
import type { Filling } from '../feeds/feed.js';
import type { FieldWarning } from '../feeds/fields.js';
import type { Rules } from '../settings/settings.js';
import type { NewPart } from './parts/list.js';
import type { WorkFile } from './work-file.js';

// What each stage of a batch hands to the next, as the recorded result of its step.

/** From load: what the batch does to the records that are stored already. */
export interface Scope {
  /** The batch whose lookups complete its records, or null where that is each record's own. */
  lookupsAsOf: number | null;
  /** Reprocesses that have run since that batch, and would have read its records again. */
  missed: { id: number; from: string; to: string }[];
  /** If it reads only some records of its files: their `file_id`, `position`, `was_rejected` and `is_rejected`. */
  wanted?: WorkFile | undefined;
  /** What it reads takes the place of what is stored of them. */
  replacesWanted: boolean;
  /** Files that it reads whole all the same. */
  wholeFiles: number[];
  /** The stored records of these files and this batch go. */
  removedFiles: number[];
  removedBatch?: number | undefined;
  /** Files that were skipped for being like one that goes, and now count in its place. */
  heirs: number[];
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
  file: WorkFile;
}

/** From validate. Nothing of it is seen until publish. */
export interface Change {
  tallies: Tally[];
  lookups: LookupChange[];
  facts: FactChange[];
  tasks: EnrichTask[];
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
  next?: { since: number; versions?: WorkFile | undefined } | undefined;
}

export interface FactChange {
  fact: Fact;
  /** Parts that go with nothing in their place. */
  dropped: number[];
  /** Stored records with other values, each with its `part`, `was_unresolved`, `unresolved_detail` and `dropped`. */
  restated?: WorkFile | undefined;
  /** Stored records of erased listeners that pass to another file, each with its `part`. */
  inherited?: WorkFile | undefined;
  /** `file_id, position, batch_id, duplicate, copy` of new records that repeat another, and stored ones for which that changes. */
  verdicts?: WorkFile | undefined;
  /** `file_id, position, batch_id, id, checksum` of new records that release 0.1.0 stored under that id, which they take. */
  formerIds?: WorkFile | undefined;
  /** Whose stored records change, on which days. */
  touched: { day: string; owner_id: number; removed: boolean; restated: boolean }[];
  staleDays: string[];
}

/** Makes parts of some slices, or of what remains of some parts. */
export type EnrichTask = { fact: Fact; summary: string } & ({ slices: number[] } | { parts: number[] });
