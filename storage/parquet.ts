import { writeFile } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';

const parquetTypes = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  integer: { type: 'INT32' },
  bigint: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
} as const;

export type ParquetSchema = Readonly<Record<string, keyof typeof parquetTypes>>;

/** For small files, where DuckDB's start-up and its cost per file outweigh its speed per row. */
export async function writeParquet(
  path: string,
  schema: ParquetSchema,
  rows: readonly Record<string, unknown>[],
): Promise<void> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const columns = Object.entries(schema);
  const bytes = parquetWriteBuffer({
    schema: [
      { name: 'root', num_children: columns.length },
      ...columns.map(([name, type]) => ({ name, repetition_type: 'OPTIONAL' as const, ...parquetTypes[type] })),
    ],
    columnData: columns.map(([name, type]) => ({
      name,
      data: rows.map(({ [name]: value }) => (type === 'bigint' && value !== null ? BigInt(value as string) : value)),
    })),
  });
  await writeFile(path, new Uint8Array(bytes));
}

/** Lends an in-memory DuckDB that spills to `scratch` and never looks for extensions. */
export async function withDuckDb<Result>(
  scratch: string,
  work: (duck: DuckDBConnection) => Promise<Result>,
): Promise<Result> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', {
    memory_limit: '400MB',
    threads: '2',
    temp_directory: `${scratch}/spill`,
    preserve_insertion_order: 'false',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const duck = await instance.connect();
  try {
    return await work(duck);
  } finally {
    duck.closeSync();
    instance.closeSync();
  }
}

/** A table function over a CSV file that Postgres wrote, with the path in the parameter `$csv`. */
export function postgresCsv(types: Readonly<Record<string, string>>, header = true): string {
  const columns = Object.entries(types).map(([name, type]) => `'${name}': '${type}'`);
  return `read_csv($csv, auto_detect = false, header = ${header}, delim = ',', quote = '"', escape = '"', new_line = '\\n',
    allow_quoted_nulls = false, hive_partitioning = false, max_line_size = 8000000, buffer_size = 8000000, columns = {${columns.join(', ')}})`;
}

export function csvToParquet(
  paths: { csv: string; parquet: string; scratch: string },
  schema: ParquetSchema,
): Promise<unknown> {
  const types = Object.entries(schema).map(([name, type]) => [name, type === 'timestamp' ? 'timestamptz' : type]);
  const statement = `copy (from ${postgresCsv(Object.fromEntries(types))}) to $parquet (format parquet)`;
  return withDuckDb(paths.scratch, (duck) => duck.run(statement, { csv: paths.csv, parquet: paths.parquet }));
}
