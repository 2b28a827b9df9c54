/** What a reader is told about the records it should find. */
export interface Shape {
  /** Names the shape in messages. */
  readonly name: string;
  /** In the order they have where there is no header. */
  readonly fields: readonly Field[];
  /** A row without a header may stop after this many fields. Default: all of them. */
  readonly minFields?: number;
  /** The file may be MySQL output, with backslash escapes. */
  readonly mysqlExport?: boolean;
}

export interface Field {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly kind: 'text' | 'time' | 'number' | 'flag';
  /** A header without this column is refused. */
  readonly required?: boolean;
  /** Blanked in raw text and never quoted in a message. */
  readonly personal?: boolean;
}

export interface Limits {
  readonly recordBytes: number;
  readonly nesting: number;
  readonly unpackedBytes: number;
  readonly unpackRatio: number;
  readonly idLength: number;
}

export const defaultLimits: Limits = {
  recordBytes: 1024 * 1024,
  nesting: 64,
  unpackedBytes: 64 * 1024 ** 3,
  unpackRatio: 1000,
  idLength: 256,
};

export type DateOrder = 'day-first' | 'month-first';

export interface ReadOptions {
  /** IANA zone of times that carry none. */
  readonly timezone: string;
  readonly dateOrder?: DateOrder | undefined;
  /** For files that neither mark their encoding nor are valid UTF-8. Default: windows-1252. */
  readonly encoding?: string | undefined;
  readonly limits: Limits;
}

export interface ByteSource {
  readonly size: number;
  /** Streams the bytes from `start` up to, not including, `end`. */
  read(start: number, end: number): AsyncIterable<Buffer>;
}

export interface RecordVisitor {
  /**
   * `values` follow `Shape.fields`: trimmed, '' when absent, and valid only during the call, like `raw`.
   * `position` is the record's byte offset. It is unique in the file and the same for any slice size.
   */
  record(values: readonly string[], line: number, position: number, raw: () => string): void;
  malformed(cause: string, line: number, position: number, raw: string): void;
}

/** The whole file can't be read. The message is one sentence with the cause and, if there is one, the fix. */
export class RefusedFile extends Error {
  override readonly name = 'RefusedFile';
}
