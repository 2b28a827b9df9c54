import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { DuckDBInstance } from '@duckdb/node-api';
import { pack } from 'tar-stream';

/** The file that DuckDB writes for a query. */
export async function duckFile(query: string, options = 'format parquet'): Promise<Buffer> {
  const folder = await mkdtemp(join(tmpdir(), 'spinmill-duck-'));
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  try {
    await connection.run(`copy (${query}) to '${folder}/file' (${options})`);
    return await readFile(join(folder, 'file'));
  } finally {
    connection.closeSync();
    instance.closeSync();
    await rm(folder, { recursive: true });
  }
}

export const zstdCsv = "format csv, compression 'zstd'";

export function tarArchive(members: Record<string, string | Buffer | { linkname: string }>): Promise<Buffer> {
  const archive = pack();
  for (const [name, content] of Object.entries(members)) {
    if (typeof content === 'object' && 'linkname' in content) archive.entry({ name, type: 'symlink', ...content });
    else archive.entry({ name }, content);
  }
  archive.finalize();
  return buffer(archive);
}
