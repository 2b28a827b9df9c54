/** What the search at the end of an erasure gave. */
export interface ErasureResult {
  /** The stores. */
  searched: string[];
  /** Each place that still had an id. The erasure is done only if there is none. */
  found: string[];
  /** Archived files that are missing, or in a format that can't be opened. */
  unsearched: string[];
  files_searched: number;
  files_rewritten: number;
}
