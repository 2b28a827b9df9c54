import type { BatchSettings } from '../../settings/settings.js';
import { openStore } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Resources } from '../resources.js';
import { PartFiles } from './files.js';
import type { Part } from './list.js';

/** Long enough for any report that listed a part before it was replaced. */
const graceMinutes = 60;

export async function removeRetiredParts(
  resources: Resources,
  db: Queryable,
  { archive, s3 }: BatchSettings,
  minutes = graceMinutes,
): Promise<void> {
  const files = new PartFiles(resources, await openStore(archive, s3), s3);
  const retired = await db.rows<Part>(
    sql`select * from parts where retired_at <= clock_timestamp() - ${minutes} * interval '1 minute'`,
  );
  await inParallel(retired, 8, (part) => files.remove(part));
  await db.run(sql`delete from parts where id = any (${retired.map(({ id }) => id)})`);
}

/** What attempts wrote to a folder and never listed. Only the batch that has the lock may call this. */
export async function removeUnlistedParts(
  resources: Resources,
  db: Queryable,
  settings: BatchSettings,
  folder: string,
): Promise<void> {
  const archive = await openStore(settings.archive, settings.s3);
  const files = new PartFiles(resources, archive, settings.s3);
  const keys = (await archive.list(folder)).map(({ key }) => key);
  const listed = new Set(await column<string>(db, sql`select key from parts where key = any (${keys})`));
  const unlisted = keys.filter((key) => !listed.has(key));
  await inParallel(unlisted, 8, (key) => files.remove({ key, archive: archive.location, home: null }));
}
