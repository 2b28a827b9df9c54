import type { LookupFeed } from '../../feeds/feed.js';
import { listenerLookups, outlivingErasure } from '../../ledger/erasure/lookups.js';
import { writeDelivery } from '../../ledger/lookups/deliveries.js';
import { newRevision, versionColumns, versionsTable } from '../../ledger/lookups/versions.js';
import { liveParts, type NewPart, swapParts } from '../../ledger/parts/list.js';
import { withPartWriter } from '../../ledger/parts/write.js';
import type { Store } from '../../ledger/store.js';
import { identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { erasing, erasingTable } from './subjects.js';

/** Takes the listeners out of every version of the lookups, and out of what each batch sent. Gives the files that had them. */
export async function eraseFromLookups(store: Store, batch: number): Promise<number[]> {
  const listeners = await erasingTable(store, batch, 'listener');
  const files: number[] = [];
  for (const lookup of listenerLookups) {
    for (const file of await eraseFromDeliveries(store, batch, lookup, listeners)) files.push(file);
    await eraseFromVersions(store, batch, lookup);
  }
  return files;
}

async function eraseFromDeliveries(store: Store, batch: number, lookup: LookupFeed, listeners: Sql): Promise<number[]> {
  const columns = versionColumns(lookup);
  const parts = await liveParts(store.tx, lookup.target);
  const found = await store.duck.rows<{ part: number; file_id: number }>(
    sql`select distinct part, file_id from ${store.rowsOf(parts, columns)} where user_id in (select subject from ${listeners})`,
  );
  const holding = parts.filter(({ id }) => found.some(({ part }) => part === id));
  const emptied = outlivingErasure[lookup.target];
  const replacements = [
    sql`coalesce(alias, user_id) as user_id`,
    ...(emptied ?? []).map((name) => sql`if(alias is null, ${identifier(name)}, null) as ${identifier(name)}`),
  ];
  const added: NewPart[] = [];
  await withPartWriter(store, `batch-${batch}`, async (writer) => {
    for (const part of holding) {
      const rows = sql`(
        select r.* replace (${joinSql(replacements)}) from ${store.rowsOf([part], columns)} r left join ${listeners} on subject = user_id
        where ${emptied !== undefined} or subject is null)`;
      added.push(...(await writeDelivery(writer, lookup, part.batches[0] as number, rows)));
    }
  });
  await swapParts(
    store.tx,
    holding.map(({ id }) => id),
    added,
  );
  return found.map(({ file_id }) => file_id);
}

async function eraseFromVersions({ tx }: Store, batch: number, lookup: LookupFeed): Promise<void> {
  const [table, emptied] = [versionsTable(lookup), outlivingErasure[lookup.target]];
  const theirs = sql`${erasing(batch, 'listener')} subjects where user_id = subject`;
  const changes = [sql`user_id = alias`, ...(emptied ?? []).map((name) => sql`${identifier(name)} = null`)];
  const changed = await tx.run(
    emptied ? sql`update ${table} set ${joinSql(changes)} from ${theirs}` : sql`delete from ${table} using ${theirs}`,
  );
  if (changed > 0) await newRevision(tx, lookup);
}
