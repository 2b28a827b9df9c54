export interface StoredFile {
  /** Relative to the store, with forward slashes. */
  key: string;
  size: number;
  modifiedMs: number;
  /** Differs whenever the content may have changed. */
  version: string;
}

/** A folder or an S3 prefix. */
export interface FileStore {
  readonly location: string;
  /** Every file under a folder of the store ('' for all), but for hidden ones. */
  list(folder: string): Promise<StoredFile[]>;
  stat(key: string): Promise<StoredFile | undefined>;
  /** A lent chunk holds only while it and the next are in use. Lending spares the garbage collector a pass every 30 MB. */
  read(key: string, start: number, end: number, options?: { lent: boolean }): AsyncIterable<Buffer>;
  /** Moves a local file into the store. Readers see all of it or none. An expendable one may not outlast a power cut. */
  put(key: string, localPath: string, options?: { expendable: boolean }): Promise<void>;
  remove(key: string): Promise<void>;
  /** A local folder for files that `put` will take. */
  readonly scratchRoot: string;
  /** How many small operations are worth running at once. */
  readonly concurrency: number;
}
