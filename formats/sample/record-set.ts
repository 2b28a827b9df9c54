/** Some records of a file, with what a declaration must say to find them. */
export interface RecordSet {
  readonly records?: string | undefined;
  readonly sheet?: string | undefined;
  readonly csv?: { separator: string; comments: string } | undefined;
  /** Made-up names, or those of a comment, if the file has no header. */
  readonly columns?: string[] | undefined;
  /** For each column or path, its value in each record: '' where there is none. */
  readonly values: ReadonlyMap<string, readonly string[]>;
}

export const mostSampledRecords = 1000;
