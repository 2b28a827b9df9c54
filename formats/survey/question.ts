import type { ReadOptions, Shape } from '../contract.js';
import type { CsvDialect, Syntax } from '../layout.js';

export interface Question {
  readonly shape: Shape;
  readonly otherShapes: readonly Shape[];
  readonly options: ReadOptions;
  /** The file is in the archive. Doubts about its names must not bar the way to its records. */
  readonly loadedBefore?: boolean | undefined;
  /** What is already known of the way CSV is written. With a separator, that it is CSV. */
  readonly dialect?: Partial<CsvDialect>;
  /** The first line has the columns' names, whatever they are, and the rows count from the next. */
  readonly namesFirst?: boolean;
  /** The text is JSON that was made here: a row on each line, or only the records of a document. */
  readonly converted?: 'rows' | 'records';
}

export interface Detection {
  readonly syntax: Syntax;
  /** The offset of the first record, past any title and header. */
  readonly start: number;
  /** Those of a header. */
  readonly names?: readonly string[];
  readonly warnings: readonly string[];
}
