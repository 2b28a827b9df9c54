import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import type { Batch } from './batch.js';

/** Holds a folder for each import, from when its files are picked until a batch has archived them. */
export const importsFolder = (home: string): string => join(home, 'imports');

export async function discardImport(db: Queryable, home: string, { id, request }: Batch): Promise<void> {
  if (request.kind !== 'run' || !request.imported || !request.dir || dirname(request.dir) !== importsFolder(home))
    return;
  const waiting = await db.rows(sql`select from batches where id = ${id} and files_left > 0`);
  if (waiting.length === 0) await rm(request.dir, { recursive: true, force: true });
}
