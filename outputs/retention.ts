import type { BatchSettings } from '../settings/settings.js';
import { openStore } from '../storage/files/file-store.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

const dayMs = 86_400_000;

export async function expireExports({ exports, s3, retention }: BatchSettings): Promise<void> {
  const store = await openStore(exports, s3);
  for (const { key, modifiedMs } of await store.list('accepted')) {
    if (Date.now() - modifiedMs >= retention.exportDays * dayMs) await store.remove(key);
  }
}

/** An object goes once every batch that brought it has ended long enough ago. A failed or held batch still needs it. */
export async function expireArchive(db: Queryable, { archive, s3, retention }: BatchSettings): Promise<void> {
  if (retention.archiveDays === undefined) return;
  const store = await openStore(archive, s3);
  const keys = await column<string>(
    db,
    sql`
      select archive_key from files join batches on batches.id = batch_id
      where archive_key is not null and not archive_expired
      group by archive_key
      having bool_and(batches.status in ('completed', 'undone') and finished_at <= now() - ${retention.archiveDays}::float * interval '1 day')`,
  );
  await db.run(sql`update files set archive_expired = true where archive_key = any (${keys})`);
  for (const key of keys) await store.remove(key);
}
