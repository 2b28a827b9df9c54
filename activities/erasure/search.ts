import { rm } from 'node:fs/promises';
import { facts } from '../../feeds/facts.js';
import { readBytes } from '../../formats/byte-sources.js';
import type { Batch, BatchRef } from '../../ledger/batch.js';
import { listenerLookups } from '../../ledger/erasure/lookups.js';
import type { ErasureResult } from '../../ledger/erasure/result.js';
import { liveParts } from '../../ledger/parts/list.js';
import { resultsOf } from '../../ledger/step.js';
import type { Store } from '../../ledger/store.js';
import { onceWithStore } from '../../ledger/work.js';
import { exactPath, parquetFiles } from '../../storage/duckdb/statement.js';
import {
  type FileStore,
  isRemote,
  localPath,
  openStore,
  type StoredFile,
  storedSource,
} from '../../storage/files/file-store.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { column, json } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { straysThatMention } from './leftovers.js';
import { mentionsInHistories, mentionsInLogs } from './logs.js';
import { mentionsInMessages } from './messages.js';
import type { RedactedObjects } from './redact-objects.js';
import { erasing, erasingTable, matchersOf } from './subjects.js';
import { tablesOfListeners } from './tables.js';

const filesAtOnce = 40;
const placesShown = 5;

/** Searches every store for the ids, and only if none has one forgets them and calls the requests done. */
export async function searchStores(services: Services, { batch: id }: BatchRef): Promise<void> {
  const { found } = await onceWithStore(services, { batch: id, name: 'search' }, async (store, batch) => {
    const { tx } = store;
    const { all, distinctive } = await matchersOf(tx, id);
    const listeners = await erasingTable(store, id, 'listener');
    const objects = await resultsOf<RedactedObjects>(tx, id, 'redact');
    const histories = await mentionsInHistories(tx, services.temporal.client, distinctive);
    // Temporal deletes in the background, so this is tried again.
    if (histories.length > 0) throw new Error(`Temporal has yet to delete the history of ${histories[0]}.`);

    const places = {
      postgres: [...(await tablesWith(store, id)), ...(await mentionsInMessages(tx, distinctive))],
      parts: await partsWith(store, listeners),
      // Each file of the ledger was read in this turn, and read again if it was rewritten.
      archive: await straysThatMention(tx, batch, store.archive, all),
      lake: await lakeFilesWith(store, batch, listeners),
      exports: await exportsWith(store, batch, listeners),
      logs: [...new Set((await mentionsInLogs(services.home, distinctive)).map(({ path }) => path))],
      temporal: histories,
    };
    const unsearched = objects.flatMap((own) => own.unsearched);
    const result: ErasureResult = {
      searched: Object.keys(places),
      found: Object.entries(places).flatMap(([name, own]) => own.map((place) => `${name}: ${all.outOf(place)}`)),
      unsearched: await column(
        tx,
        sql`select distinct archive_key from files where id = any (${unsearched}) order by 1`,
      ),
      files_searched: objects.reduce((sum, { searched }) => sum + searched, 0),
      files_rewritten: objects.reduce((sum, { redacted }) => sum + redacted.length, 0),
    };
    const isDone = result.found.length === 0;
    await tx.run(sql`
      update erasures set result = ${json(result)}, finished_at = case when ${isDone} then now() end
      where batch_id = ${id} and finished_at is null`);
    if (isDone)
      await tx.run(sql`delete from erasing where erasure_id in (select id from erasures where batch_id = ${id})`);
    return result;
  });
  if (found.length === 0) return;
  const more = found.length > placesShown ? ` and ${found.length - placesShown} more places` : '';
  throw new PermanentError(
    `A listener is still in ${found.slice(0, placesShown).join(', ')}${more}. Delete what Spinmill did not write there.`,
  );
}

async function tablesWith({ tx }: Store, batch: number): Promise<string[]> {
  const found: string[] = [];
  for (const { name, table } of await tablesOfListeners(tx)) {
    const rows = await tx.rows(
      sql`select from ${table} where user_id in (select subject from ${erasing(batch, 'listener')} subjects) limit 1`,
    );
    if (rows.length > 0) found.push(name);
  }
  return found;
}

async function partsWith(store: Store, listeners: Sql): Promise<string[]> {
  const found: string[] = [];
  for (const kind of [...facts, ...listenerLookups.map(({ target }) => target)]) {
    for (const parts of packInOrder(await liveParts(store.tx, kind), () => 1, filesAtOnce)) {
      const rows = store.rowsOf(parts, { user_id: 'text' });
      const ids = await column<number>(
        store.duck,
        sql`select distinct part from ${rows} where user_id in (select subject from ${listeners})`,
      );
      found.push(...parts.filter((part) => ids.includes(part.id)).map(({ key }) => key));
    }
  }
  return found;
}

async function lakeFilesWith(store: Store, { settings }: Batch, listeners: Sql): Promise<string[]> {
  const lake = await openStore(settings.lake, settings.s3);
  const found: string[] = [];
  for (const table of ['plays', 'songplays', 'views', 'users']) {
    for (const file of (await lake.list(table)).filter(({ key }) => key.endsWith('.parquet'))) {
      if (await holdsOne(store, lake, file, listeners, (path) => sql`select user_id from ${parquetFiles([path])}`))
        found.push(file.key);
    }
  }
  return found;
}

async function exportsWith(store: Store, { settings }: Batch, listeners: Sql): Promise<string[]> {
  const exports = await openStore(settings.exports, settings.s3);
  const ids = (path: string): Sql => sql`
    select if(starts_with(user_id, ''''), user_id[2:], user_id) as user_id
    from read_csv(${exactPath(path)}, header = true, all_varchar = true, delim = ',', quote = '"', escape = '"', hive_partitioning = false)`;
  const found: string[] = [];
  for (const folder of ['accepted', 'reports', 'audiences']) {
    for (const file of (await exports.list(folder)).filter(({ key }) => key.endsWith('.csv'))) {
      const head = await readBytes(storedSource(exports, { ...file, offset: 0 }), 0, Math.min(file.size, 1024));
      const names = head.toString().split('\n', 1).join().split(',');
      if (names.includes('user_id') && (await holdsOne(store, exports, file, listeners, ids))) found.push(file.key);
    }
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
