import { writeFile } from 'node:fs/promises';

const parquetTypes = { text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' }, double: { type: 'DOUBLE' } } as const;

/** For thousands of tiny files, where DuckDB's cost per file outweighs its speed per row. Returns the number of rows. */
export async function writeSmallParquet(
  path: string,
  schema: Readonly<Record<string, keyof typeof parquetTypes>>,
  rows: readonly Record<string, unknown>[],
  kvMetadata?: { key: string; value: string }[],
): Promise<number> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const columns = Object.entries(schema);
  const bytes = parquetWriteBuffer({
    schema: [
      { name: 'root', num_children: columns.length },
      ...columns.map(([name, type]) => ({ name, repetition_type: 'OPTIONAL' as const, ...parquetTypes[type] })),
    ],
    kvMetadata,
    columnData: columns.map(([name]) => ({ name, data: rows.map((row) => row[name]) })),
  });
  await writeFile(path, new Uint8Array(bytes));
  return rows.length;
}
