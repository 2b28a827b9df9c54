import { copyFile } from 'node:fs/promises';
import { catalogue } from '../../feeds/catalogue.js';
import { lookupOf } from '../../feeds/targets.js';
import { intoCache } from '../../ledger/cache.js';
import type { LookupChange } from '../../ledger/change.js';
import { cachedVersions, newRevision, versionColumns, versionsTable } from '../../ledger/lookups/versions.js';
import { stagingPath } from '../../ledger/staging.js';
import type { Store } from '../../ledger/store.js';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import { intoPostgres } from '../../storage/duckdb/transfer.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

export async function applyLookups(store: Store, batch: number, changes: readonly LookupChange[]): Promise<void> {
  const { tx, duck, resources } = store;
  for (const { target, next } of changes) {
    if (!next) continue;
    const lookup = lookupOf(target);
    const table = versionsTable(lookup);
    if (lookup === catalogue) await noteSongPartitions(tx, batch, next.since);
    await tx.run(sql`delete from ${table} where batch_id >= ${next.since}`);
    const revision = await newRevision(tx, lookup);
    if (next.versions) {
      const path = await stagingPath(store, next.versions);
      const rows = sql`from ${parquetFiles([path])} where batch_id >= ${next.since}`;
      await intoPostgres(tx, duck, { table, columns: Object.keys(versionColumns(lookup)), rows });
      // This home then has no need to read them back.
      await intoCache(cachedVersions(resources.home, lookup, revision), (spare) => copyFile(path, spare));
    }
    if (lookup === catalogue) await noteSongPartitions(tx, batch, next.since);
    await tx.run(sql`insert into touched (batch_id, target, owner_id) values (${batch}, ${target}, ${next.since})`);
  }
}

/** The lake's partitions of the songs that have a version from a batch on, with those that they were in before. */
async function noteSongPartitions(tx: Transaction, batch: number, since: number): Promise<void> {
  await tx.run(sql`
    insert into touched_song_partitions
    select distinct ${batch}::integer, year, artist_id from catalogue_versions
    where not deleted and song_id in (select song_id from catalogue_versions where batch_id >= ${since})
    union
    select ${batch}, null, artist_id from named_songs where song_id in (select song_id from catalogue_versions where batch_id >= ${since})`);
}
