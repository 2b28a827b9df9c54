import { rm } from 'node:fs/promises';
import { fileSource, readBytes } from '../../formats/byte-sources.js';
import { searchUnread } from '../../ledger/archive/refused.js';
import type { Batch } from '../../ledger/batch.js';
import type { Erased } from '../../ledger/erasure/erased.js';
import type { Store } from '../../ledger/store.js';
import { factsOfLake } from '../../outputs/lake-facts.js';
import { rejectedKey } from '../../outputs/record-exports.js';
import { exactPath, parquetFiles } from '../../storage/duckdb/statement.js';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { isRemote, localPath, openStore, storedSource } from '../../storage/files/file-store.js';
import { type Sql, sql } from '../../storage/sql.js';

export async function lakeFilesWith(store: Store, { settings }: Batch, listeners: Sql): Promise<string[]> {
  const lake = await openStore(settings.lake, settings.s3);
  const found: string[] = [];
  for (const table of [...Object.keys(factsOfLake), 'songplays', 'users']) {
    for (const file of (await lake.list(table)).filter(({ key }) => key.endsWith('.parquet'))) {
      if (await holdsOne(store, lake, file, listeners, (path) => sql`select user_id from ${parquetFiles([path])}`))
        found.push(file.key);
    }
  }
  return found;
}

async function headerOf(exports: FileStore, file: StoredFile): Promise<string[]> {
  const head = await readBytes(storedSource(exports, { ...file, offset: 0 }), 0, Math.min(file.size, 1024));
  return head.toString().split('\n', 1).join().split(',');
}

function exportedRows(path: string): Sql {
  return sql`read_csv(${exactPath(path)}, header = true, all_varchar = true, delim = ',', quote = '"', escape = '"', hive_partitioning = false)`;
}

export async function exportsWith(store: Store, { settings }: Batch, listeners: Sql): Promise<string[]> {
  const exports = await openStore(settings.exports, settings.s3);
  const ids = (path: string): Sql =>
    sql`select if(starts_with(user_id, ''''), user_id[2:], user_id) as user_id from ${exportedRows(path)}`;
  const found: string[] = [];
  for (const folder of ['accepted', 'reports', 'audiences']) {
    for (const file of (await exports.list(folder)).filter(({ key }) => key.endsWith('.csv'))) {
      const names = await headerOf(exports, file);
      if (names.includes('user_id') && (await holdsOne(store, exports, file, listeners, ids))) found.push(file.key);
    }
  }
  return found;
}

/** The exports of `explained` batches repeat what their rejects still hold. */
export async function exportedRejectsWith(
  { duck }: Store,
  { settings }: Batch,
  erased: Erased,
  explained: readonly number[],
): Promise<string[]> {
  const exports = await openStore(settings.exports, settings.s3);
  const skipped = new Set(explained.map(rejectedKey));
  const found: string[] = [];
  for (const file of (await exports.list('rejected')).filter(({ key }) => !skipped.has(key))) {
    if (!(await headerOf(exports, file)).includes('raw')) continue;
    const [path, texts] = [await localPath(exports, file, duck.newPath()), duck.newPath()];
    // The number of a line may equal an id.
    await duck.run(sql`copy (select raw, detail from ${exportedRows(path)}) to ${texts} (format csv, header false)`);
    if ((await searchUnread(await fileSource(texts), erased, duck.newPath(), settings.limits)) === 'found')
      found.push(file.key);
    for (const copy of isRemote(exports) ? [path, texts] : [texts]) await rm(copy);
  }
  return found;
}

async function holdsOne(
  { duck }: Store,
  place: FileStore,
  file: StoredFile,
  listeners: Sql,
  ids: (path: string) => Sql,
): Promise<boolean> {
  const path = await localPath(place, file, duck.newPath());
  const rows = await duck.rows(
    sql`select 1 from (${ids(path)}) where user_id in (select subject from ${listeners}) limit 1`,
  );
  if (isRemote(place)) await rm(path);
  return rows.length > 0;
}
