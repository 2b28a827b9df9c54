import { join } from 'node:path';
import type { ByteSource } from '../../formats/contract.js';
import { counted } from '../../formats/output/readable.js';
import { archivedHash, archivedSize, isGzipped, openObject, within } from '../../ledger/archive/objects.js';
import type { FileStore } from '../../storage/files/contract.js';
import { withScratch } from '../../storage/files/scratch.js';
import { sha256Of } from '../../storage/files/sha256.js';
import { inParallel } from '../../storage/in-parallel.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type Finding, ok, problem, problemsOr } from './finding.js';

interface Entry {
  path: string;
  batch: number;
  offset: number;
  size: number;
  sha256: string;
}

/** Reads every archived byte, and compares it with the ledger's hashes. */
export async function auditArchive(db: Queryable, archive: FileStore): Promise<Finding[]> {
  const objects = await db.rows<{ key: string; entries: Entry[] }>(sql`
    select
      archive_key as key,
      json_agg(json_build_object('path', path, 'batch', batch_id, 'offset', archive_offset, 'size', ${archivedSize}, 'sha256', ${archivedHash})) as entries
    from (
      select distinct on (archive_key, archive_offset, size) * from files
      where archive_key is not null and not archive_expired and status <> 'refused'
      order by archive_key, archive_offset, size, id
    ) files
    group by archive_key`);
  const problems = await inParallel(objects, 4, async ({ key, entries }) => {
    const audit = async (scratch: string): Promise<Finding[]> =>
      auditObject(archive, key, await openObject(archive, key, join(scratch, 'object')), entries);
    return isGzipped(key) ? withScratch(archive, 'doctor', audit) : audit('');
  });
  const files = objects.reduce((total, { entries }) => total + entries.length, 0);
  return problemsOr(ok('archive', `${counted(files, 'file')} checked against the ledger`), problems.flat());
}

async function auditObject(
  archive: FileStore,
  key: string,
  object: ByteSource | undefined,
  entries: readonly Entry[],
): Promise<Finding[]> {
  const expectedSize = entries.reduce((end, entry) => Math.max(end, entry.offset + entry.size), 0);
  for (const { path, batch, offset, size: length, sha256 } of entries) {
    if (object?.size === expectedSize && (await sha256Of(within(object, { offset, size: length }))) === sha256)
      continue;
    const fix = key.startsWith('files/')
      ? 'Restore it from a backup, or send the original file again.'
      : 'Restore it from a backup.';
    return [
      problem(
        'archive',
        `${key}, the copy of ${path} in batch ${batch}, is ${(await archive.stat(key)) ? 'damaged' : 'missing'}.`,
        fix,
      ),
    ];
  }
  return [];
}
