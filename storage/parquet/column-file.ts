import { writeFileSync } from 'node:fs';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { CellBytes } from '../cell-bytes.js';
import type { Cell, ColumnType, ColumnTypes } from '../columns.js';

// The writer has its own version of the package that declares these.
type Metadata = Parameters<typeof writeMetadata>[1];
type SchemaElement = Metadata['schema'][number];
type RowGroup = Metadata['row_groups'][number];
type ColumnChunk = RowGroup['columns'][number];

const rowsInAGroup = 32_768;
const mostBytesInAGroup = 16 * 1024 * 1024;
const magic = Buffer.from('PAR1');

const parquetTypes = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  bigint: { type: 'INT64' },
  integer: { type: 'INT32' },
  smallint: { type: 'INT32', converted_type: 'INT_16' },
  date: { type: 'INT32', converted_type: 'DATE' },
  boolean: { type: 'BOOLEAN' },
  'double precision': { type: 'DOUBLE' },
} as const satisfies Record<ColumnType, Partial<SchemaElement>>;

/** One column's values in Parquet's plain encoding. A row that is given no value is null. */
export class Column extends CellBytes {
  private readonly present = new Uint8Array(rowsInAGroup / 8);
  private count = 0;

  constructor(readonly type: ColumnType) {
    super();
  }

  put(row: number, value: Cell): void {
    if (value === null) return;
    const { type } = this;
    if (type === 'bigint') {
      this.putWords(row, Math.floor((value as number) / 2 ** 32), (value as number) >>> 0);
      return;
    }
    if (type === 'text') {
      const at = this.allot(4);
      const size = this.text(value as string);
      this.view.setInt32(at, size, true);
    } else if (type === 'boolean') {
      if (this.count % 8 === 0) this.bytes[this.length++] = 0;
      if (value) (this.bytes[this.length - 1] as number) |= 1 << (this.count % 8);
    } else if (type === 'double precision') {
      const at = this.allot(8);
      this.view.setFloat64(at, value as number, true);
    } else {
      const at = this.allot(4);
      this.view.setInt32(at, value as number, true);
    }
    this.mark(row);
  }

  /** A bigint, by its halves. */
  putWords(row: number, high: number, low: number): void {
    const at = this.allot(8);
    this.view.setInt32(at, low, true);
    this.view.setInt32(at + 4, high, true);
    this.mark(row);
  }

  /** The body of a data page: which rows have a value, as one run, and then the values. It holds until the next `put`. */
  takePage(rows: number): Uint8Array[] {
    const levels = new ByteWriter(rowsInAGroup / 8 + 16);
    levels.appendUint32(0);
    if (this.count === 0 || this.count === rows) {
      levels.appendVarInt(rows << 1);
      levels.appendUint8(Math.sign(this.count));
    } else {
      levels.appendVarInt((Math.ceil(rows / 8) << 1) | 1);
      levels.appendBytes(this.present.subarray(0, Math.ceil(rows / 8)));
    }
    levels.view.setUint32(0, levels.index - 4, true);
    const values = this.bytes.subarray(0, this.length);
    this.present.fill(0);
    this.count = 0;
    this.length = 0;
    return [levels.getBytes(), values];
  }

  private mark(row: number): void {
    (this.present[row >> 3] as number) |= 1 << (row & 7);
    this.count++;
  }
}

/**
 * Writes an uncompressed Parquet file a cell at a time. The library's own writer wants an array of objects for each
 * column, and a `bigint` for each 64-bit number, which costs more than all the rest of cleaning a record.
 * It holds no descriptor between writes, so a failed attempt has nothing to close.
 */
export class ColumnFile {
  readonly columns: Column[];
  /** The current row's place in its group. */
  row = 0;
  private readonly names: string[];
  private readonly groups: RowGroup[] = [];
  private size = magic.length;

  constructor(
    private readonly path: string,
    columns: ColumnTypes,
  ) {
    this.names = Object.keys(columns);
    this.columns = Object.values(columns).map((type) => new Column(type));
    writeFileSync(path, magic);
  }

  column(name: string): Column {
    const column = this.columns[this.names.indexOf(name)];
    if (!column) throw new Error(`The file has no column ${name}.`);
    return column;
  }

  endRow(): void {
    const full = ++this.row === rowsInAGroup;
    if (full || (this.row % 16 === 0 && this.columns.some(({ length }) => length > mostBytesInAGroup))) this.endGroup();
  }

  close(): void {
    if (this.row > 0) this.endGroup();
    const footer = new ByteWriter();
    const fields = this.columns.map(
      ({ type }, index): SchemaElement => ({
        name: this.names[index] as string,
        repetition_type: 'OPTIONAL',
        ...parquetTypes[type],
      }),
    );
    writeMetadata(footer, {
      version: 1,
      schema: [{ name: 'root', num_children: fields.length }, ...fields],
      num_rows: this.groups.reduce((rows, group) => rows + group.num_rows, 0n),
      row_groups: this.groups,
      metadata_length: 0,
    });
    footer.appendBytes(magic);
    this.append(footer.getBytes());
  }

  private endGroup(): void {
    const [rows, groupStart] = [this.row, this.size];
    const chunks = this.columns.map((column, index): ColumnChunk => {
      const start = BigInt(this.size);
      const [levels, values] = column.takePage(rows) as [Uint8Array, Uint8Array];
      const head = new ByteWriter();
      writePageHeader(head, {
        type: 'DATA_PAGE',
        uncompressed_page_size: levels.length + values.length,
        compressed_page_size: levels.length + values.length,
        data_page_header: {
          num_values: rows,
          encoding: 'PLAIN',
          definition_level_encoding: 'RLE',
          repetition_level_encoding: 'RLE',
        },
      });
      head.appendBytes(levels);
      this.append(head.getBytes());
      if (values.length > 0) this.append(values);
      const size = BigInt(this.size) - start;
      return {
        file_offset: start,
        meta_data: {
          type: parquetTypes[column.type].type,
          encodings: ['PLAIN', 'RLE'],
          path_in_schema: [this.names[index] as string],
          codec: 'UNCOMPRESSED',
          num_values: BigInt(rows),
          total_uncompressed_size: size,
          total_compressed_size: size,
          data_page_offset: start,
        },
      };
    });
    this.groups.push({ columns: chunks, num_rows: BigInt(rows), total_byte_size: BigInt(this.size - groupStart) });
    this.row = 0;
  }

  private append(bytes: Uint8Array): void {
    writeFileSync(this.path, bytes, { flag: 'a' });
    this.size += bytes.length;
  }
}
