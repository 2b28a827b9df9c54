import type { LookupFeed } from '../../feeds/feed.js';
import { bringsFiles } from '../../ledger/batch.js';
import type { LookupChange } from '../../ledger/change.js';
import { addAliasRows } from '../../ledger/erasure/lookups.js';
import { changesAmong, deliveriesSince, writeDelivery } from '../../ledger/lookups/deliveries.js';
import { versionColumns, withUntilBatch } from '../../ledger/lookups/versions.js';
import type { Part } from '../../ledger/parts/list.js';
import { withPartWriter } from '../../ledger/parts/write.js';
import { saveStaging } from '../../ledger/staging.js';
import { inOneOnly, unionAs } from '../../storage/duckdb/statement.js';
import { column } from '../../storage/postgres/database.js';
import { identifier, sql } from '../../storage/sql.js';
import { sentRows } from './lookup-files.js';
import { warnOfConflicts, warnOfReverts } from './lookup-warnings.js';
import type { Validation } from './validation.js';

/** Works out a lookup's versions anew, from the first batch that this one adds, replaces or withdraws the rows of. */
export async function validateLookup(validation: Validation, lookup: LookupFeed): Promise<void> {
  const { store, batch, scope, change } = validation;
  const { tx, duck } = store;
  const { request } = batch;
  const sent = await sentRows(validation, lookup);
  const senders = await column<number>(
    tx,
    sql`
      select distinct batch_id from files
      where coalesce(declared_feed, feed) = ${lookup.shape.name} and status = 'loaded' and (batch_id = ${batch.id} or id = any (${scope.wholeFiles}))`,
  );
  const withdrawn = request.kind === 'undo' && request.lookups ? [request.target] : [];
  const replaced = [...senders, ...withdrawn];
  if (replaced.length === 0) return;

  const since = replaced.reduce((first, id) => Math.min(first, id));
  const stored = await deliveriesSince(tx, lookup, since);
  const sentBy = (ids: readonly number[]): Part[] =>
    stored.filter(({ batches }) => batches.some((id) => ids.includes(id)));
  const standing = stored.filter((part) => !sentBy(replaced).includes(part));
  if (!sent && standing.length === stored.length) return;

  if (sent) await addAliasRows(store, lookup, sent, sentBy(senders));
  const result: LookupChange = { target: lookup.target, added: [], retired: sentBy(senders).map(({ id }) => id) };
  change.lookups.push(result);
  await withPartWriter(store, `batch-${batch.id}`, async (writer) => {
    if (sent) for (const sender of senders) result.added.push(...(await writeDelivery(writer, lookup, sender, sent)));
  });

  const columns = versionColumns(lookup);
  const before = unionAs(columns, [sql`from ${store.versions(lookup)}`]);
  const history = unionAs(columns, [
    sql`from ${before} where batch_id < ${since}`,
    sql`from ${store.rowsOf(standing, columns)}`,
    ...(sent ? [sql`from ${sent}`] : []),
  ]);
  const fresh = await duck.table(sql`from ${changesAmong(lookup, history)} where batch_id >= ${since}`);
  const old = sql`(from ${before} where batch_id >= ${since})`;
  const key = identifier(lookup.key);
  const differing = stored.length === 0 ? fresh : inOneOnly(fresh, old);
  if (sent && bringsFiles(batch)) await warnOfConflicts(validation, lookup, sent);

  if ((await duck.rows(sql`select 1 from ${differing} limit 1`)).length > 0) {
    if (bringsFiles(batch)) await warnOfReverts(validation, lookup, fresh);
    const all = sql`(from ${before} where batch_id < ${since} union all from ${fresh})`;
    result.next = { since, versions: await saveStaging(store, batch.id, withUntilBatch(lookup, all)) };
    if (lookup.playsBy || lookup.matchedBy)
      validation.changedKeys.set(lookup, await duck.table(sql`select distinct ${key} from ${differing}`));
  }
  for (const table of sent ? [fresh, sent] : [fresh]) await duck.run(sql`drop table ${table}`);
}
