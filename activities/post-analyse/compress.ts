import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { discardObjects } from '../../ledger/archive/objects.js';
import type { Batch } from '../../ledger/batch.js';
import { openStore } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { noteProgress } from '../../storage/progress.js';
import { sql } from '../../storage/sql.js';

/** The objects that every batch that brought them was done with long enough ago. A refused file waits to be mended as it is. */
export function objectsToCompress(db: Queryable, { id, settings }: Batch): Promise<string[]> {
  return column(
    db,
    sql`
      select archive_key from files join batches on batches.id = batch_id
      where not archive_expired and archive_key not like 'refused/%' and archive_key not like '%.gz'
      group by archive_key
      having bool_and(
        (batches.status in ('completed', 'undone') or batches.id = ${id})
        and coalesce(finished_at, now()) <= now() - ${settings.retention.compressDays}::float * interval '1 day')`,
  );
}

/** One that is missing is left for the doctor to name. */
export async function compressObject(db: Queryable, { id, settings }: Batch, key: string): Promise<void> {
  const archive = await openStore(settings.archive, settings.s3);
  const size = (await archive.stat(key))?.size;
  if (size === undefined) return;
  await withScratch(archive, `batch-${id}`, async (scratch) => {
    const path = join(scratch, 'packed');
    async function* chunks(): AsyncIterable<Buffer> {
      for await (const chunk of archive.read(key, 0, size as number)) {
        noteProgress();
        yield chunk;
      }
    }
    await pipeline(chunks, createGzip({ chunkSize: 256 * 1024 }), createWriteStream(path));
    await archive.put(`${key}.gz`, path);
  });
  await db.run(sql`update files set archive_key = ${`${key}.gz`} where archive_key = ${key} and not archive_expired`);
  await discardObjects(db, [key]);
}
