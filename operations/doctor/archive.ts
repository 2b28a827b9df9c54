import { bufferSource } from '../../formats/byte-sources.js';
import { counted } from '../../formats/output/readable.js';
import { type FileStore, readAll, storedSource } from '../../storage/files/file-store.js';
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
      json_agg(json_build_object('path', path, 'batch', batch_id, 'offset', archive_offset, 'size', size, 'sha256', sha256)) as entries
    from (
      select distinct on (archive_key, archive_offset, size) * from files
      where archive_key is not null and not archive_expired and status <> 'refused'
      order by archive_key, archive_offset, size, id
    ) files
    group by archive_key`);
  const problems = await inParallel(objects, 4, async ({ key, entries }) => {
    const size = (await archive.stat(key))?.size;
    const pack = size !== undefined && entries.length > 1 ? await readAll(archive.read(key, 0, size)) : undefined;
    const expectedSize = entries.reduce((end, entry) => Math.max(end, entry.offset + entry.size), 0);
    for (const { path, batch, offset, size: length, sha256 } of entries) {
      const source = pack
        ? bufferSource(pack.subarray(offset, offset + length))
        : storedSource(archive, { key, offset, size: length });
      if (size === expectedSize && (await sha256Of(source)) === sha256) continue;
      const fix = key.startsWith('files/')
        ? 'Restore it from a backup, or send the original file again.'
        : 'Restore it from a backup.';
      return problem(
        'archive',
        `${key}, the copy of ${path} in batch ${batch}, is ${size === undefined ? 'missing' : 'damaged'}.`,
        fix,
      );
    }
    return [];
  });
  const files = objects.reduce((total, { entries }) => total + entries.length, 0);
  return problemsOr(ok('archive', `${counted(files, 'file')} checked against the ledger`), problems.flat());
}
