import type { DateOrder, DecimalMark } from './contract.js';

export interface CsvDialect {
  readonly separator: string;
  /** False where a quote is an ordinary character, as in MySQL's tab-separated output. */
  readonly quotes: boolean;
  readonly singleQuotes?: boolean;
  /** As MySQL writes them, anywhere in a row. */
  readonly backslashEscapes: boolean;
  /** As Spark writes them: `\"` and `\\`, and only between quotes. */
  readonly quotedEscapes?: boolean;
  /** As R writes: text is quoted, so a bare `NA` is a blank and a bare `1e+05` an exact number. */
  readonly quotedText?: boolean;
  /** As web servers write a time: square brackets hold a field together. */
  readonly brackets?: boolean;
  /** A row stops at its last value, as in a sheet. */
  readonly ragged?: boolean;
}

export interface CsvSyntax extends CsvDialect {
  readonly format: 'csv';
  /** For each column, its index in `Shape.fields`, or -1 if it is not read. */
  readonly columns: readonly number[];
  readonly minColumns: number;
  readonly headerLine?: number;
  /** The lines at the top that the shape calls comments. */
  readonly comments?: readonly string[];
}

export interface XmlSyntax {
  readonly format: 'xml';
  /** As the first record spells it, prefix included. */
  readonly recordElement: string;
  readonly hasRoot: boolean;
}

export interface JsonSyntax {
  readonly format: 'json';
  /** In 'lines' no record spans lines. In 'wrapped' the records are an array inside an object. */
  readonly style: 'lines' | 'objects' | 'array' | 'wrapped';
}

export type Syntax = CsvSyntax | XmlSyntax | JsonSyntax;

/** How the bytes that pieces refer to become text. 'mixed' is Windows-1252 with some values in UTF-8. */
export type Charset = 'utf-8' | 'windows-1252' | 'mixed';

/** All that is needed to read any piece of a member. Plain JSON. */
export interface Layout {
  readonly syntax: Syntax;
  readonly charset: Charset;
  /** The original file's encoding, for people. */
  readonly encoding: string;
  readonly compression?: string;
  /** The original file's format, for people, if what is read is a copy in another. */
  readonly convertedFrom?: string;
  /** The id fields whose every value is written like `101.0`. */
  readonly floatIds?: readonly number[];
  readonly dateOrder?: DateOrder;
  /** The one that its amounts of money show, unless they show both. */
  readonly decimalMark?: DecimalMark;
  readonly timeFormats?: readonly string[];
  /** Where the member's bytes end. A reader may look this far past its piece to judge the piece's last record. */
  readonly end: number;
  /** The bytes stop short, so a last line without a line end is not whole. */
  readonly cutOff?: boolean;
}

export const isWorkbook = ({ convertedFrom }: Layout): boolean => convertedFrom?.startsWith('xlsx') === true;

export interface Piece {
  readonly start: number;
  readonly end: number;
  readonly firstLine: number;
}

/** A file, or one file of an archive. Stored surveys call the list of them `parts`. */
export interface Member {
  readonly member?: string;
  readonly layout: Layout;
  /** The columns of its header, or the keys of its first records, read or not. */
  readonly names: string[];
  /** None if the member is empty or has only a header. */
  readonly pieces: Piece[];
}

export interface LayoutDescription {
  readonly format: string;
  readonly encoding: string;
  readonly compression: string;
  readonly separator: string;
  readonly header: string;
  readonly timeFormat: string;
}

const separatorNames: Record<string, string> = {
  ',': 'comma',
  ';': 'semicolon',
  '\t': 'tab',
  '|': 'bar',
  ' ': 'space',
  '\x01': 'Ctrl-A',
};
const jsonStyleNames = {
  lines: 'JSON lines',
  objects: 'JSON',
  array: 'JSON array',
  wrapped: 'JSON array in an object',
};

export function describeLayout({
  syntax,
  encoding,
  compression,
  convertedFrom,
  timeFormats,
}: Layout): LayoutDescription {
  const csv = syntax.format === 'csv' ? syntax : undefined;
  return {
    format: convertedFrom ?? formatName(syntax),
    encoding,
    compression: compression ?? 'none',
    separator: csv && !convertedFrom ? (separatorNames[csv.separator] ?? csv.separator) : 'none',
    header: csv?.headerLine && convertedFrom !== 'Parquet' ? `line ${csv.headerLine}` : 'none',
    timeFormat: timeFormats?.join(', ') || 'none',
  };
}

function formatName(syntax: Syntax): string {
  if (syntax.format === 'xml') return 'XML';
  if (syntax.format === 'json') return jsonStyleNames[syntax.style];
  if (syntax.separator === '\x01') return 'Hive text';
  if (syntax.quotedEscapes) return 'CSV with backslashes before quotes';
  return syntax.backslashEscapes ? 'CSV with MySQL escapes' : 'CSV';
}
