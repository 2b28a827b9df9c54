import type { Lookups } from '../../feeds/enrichment.js';
import type { LookupFeed } from '../../feeds/feed.js';
import type { Batch } from '../../ledger/batch.js';
import type { Change, Scope, StagedSlice } from '../../ledger/change.js';
import type { Store } from '../../ledger/store.js';
import type { Sql } from '../../storage/sql.js';

/** What the parts of the validate stage share. */
export interface Validation {
  store: Store;
  batch: Batch;
  scope: Scope;
  slices: readonly StagedSlice[];
  /** Each part adds to it. */
  change: Change;
  /** For each lookup whose versions change, a table of the keys whose do. */
  changedKeys: Map<LookupFeed, Sql>;
}

/** Facts come after the lookups, and see them as they will be. */
export interface FactValidation extends Validation {
  lookups: Lookups;
}
