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
  /** Where the records are in JSON, XML or Parquet, such as `payload.events`. Lists on the way are passed through. */
  readonly records?: string;
  /** The names of the columns of a file without a header. Default: the fields, in order. */
  readonly columns?: readonly string[];
  /** Groups of indexes in `fields`. A file that has one of a group does not lack the others. */
  readonly anyOf?: readonly (readonly number[])[];
  /** What need not be guessed of a text file. Lines at its top that start with `comments` are passed over. */
  readonly csv?: { readonly separator?: string; readonly quotes?: boolean; readonly comments?: string };
  /** Words that suggest that a column which is not read limits its row, and what to do about it. */
  readonly limiting?: { readonly words: readonly string[]; readonly advice: string };
  /** The sheet of a workbook. Default: the first that fits. */
  readonly sheet?: string;
  /** The fields are a deliberate choice among many names, so those that go unread deserve no warning. */
  readonly selective?: boolean;
  /** Raw text holds these fields and nothing else of a record. A personal field implies it. */
  readonly ownFieldsOnly?: boolean;
}

export interface Field {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** Where the value is, instead of under `name`: `track.artists[0].name`. In a table, the column of that very name. */
  readonly path?: string;
  readonly kind: 'text' | 'time' | 'number' | 'flag';
  /** An 'entity' is a user, song, artist, station or device, whose id is never a word for nothing, such as `NA`. */
  readonly id?: 'entity' | 'country' | 'other';
  /** A number that people type with signs and marks. It reaches the cleaner as it is written. */
  readonly measure?: 'money' | 'percent';
  /** Of a time that carries none. Default: that of the options. */
  readonly timezone?: string;
  /** May hold several values, which readers join with `listSeparator`. */
  readonly list?: boolean;
  /** A file without this field is refused. */
  readonly required?: boolean;
  /** Though required, it may be blank in every record, and JSON and XML may then leave it out. */
  readonly blankable?: boolean;
  /** An extra that only a header or a key can give. Such fields come last. */
  readonly namedOnly?: boolean;
  /** Of a further row that a record may not have, so a line may stop before it. */
  readonly further?: boolean;
  /** Only holds a column's place, so nothing is lost without it. */
  readonly unused?: boolean;
  /** Blanked in raw text and never quoted in a message. */
  readonly personal?: boolean;
}

/** What Hive puts between the items of a list. */
export const listSeparator = '\x02';

export function hidesOtherText({ ownFieldsOnly, fields }: Shape): boolean {
  return ownFieldsOnly === true || fields.some(({ personal }) => personal);
}

export const hasMeasures = ({ fields }: Shape): boolean => fields.some(({ measure }) => measure);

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
export type DecimalMark = '.' | ',';

export interface ReadOptions {
  /** IANA zone of times that carry none. */
  readonly timezone: string;
  readonly dateOrder?: DateOrder | undefined;
  /** Settles an amount such as `18.250`. */
  readonly decimalMark?: DecimalMark | undefined;
  /** For files that neither mark their encoding nor are valid UTF-8. Default: windows-1252. */
  readonly encoding?: string | undefined;
  /** Settles what a backslash in CSV is, where the file leaves it open. */
  readonly backslashes?: 'literal' | 'escapes' | undefined;
  /** No fact's time is before this year. */
  readonly earliestYear?: number | undefined;
  /** Ids are taken as they are written. */
  readonly literalIds?: boolean | undefined;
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
  /** Told, at least once, each key or element that a record has, with its index in `Shape.fields` or -1. */
  named?: NameListener;
}

export type NameListener = (name: string, field: number) => void;

/** The whole file can't be read. The message is one sentence with the cause and, if there is one, the fix. */
export class RefusedFile extends Error {
  override readonly name = 'RefusedFile';
}
