import { discardObjects } from '../../ledger/archive/objects.js';
import { addWarnings, type BatchRef } from '../../ledger/batch.js';
import { listOf, noteErased } from '../../ledger/erasure/erased.js';
import { swapParts } from '../../ledger/parts/list.js';
import { onceWithStore } from '../../ledger/staging.js';
import { resultsOf } from '../../ledger/step.js';
import { type RefreshTask, refreshTasks } from '../../reports/stored/tasks.js';
import { column, json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import type { Anonymised } from './anonymise.js';
import { eraseFromLookups } from './erase-lookups.js';
import { hoursAhead } from './hours-ahead.js';
import { eraseFromMessages } from './messages.js';
import type { RedactedObjects } from './redact-objects.js';
import { removeRejects, withholdRejects } from './rejects.js';
import { matchersOf, subjectsOf } from './subjects.js';
import { renameInTables } from './tables.js';

const filesShown = 20;

/** Changes the parts, the lookups, the rejects and the ledger of the archive in one commit, and forgets the new ids. */
export function publishErasure(services: Services, { batch: id }: BatchRef): Promise<RefreshTask[]> {
  return onceWithStore(services, { batch: id, name: 'publish' }, async (store, batch) => {
    const { tx } = store;
    const parts = await resultsOf<Anonymised>(tx, id, 'anonymise');
    const objects = await resultsOf<RedactedObjects>(tx, id, 'redact');
    const matchers = await matchersOf(tx, id);
    await tx.run(sql`update batches set published_at = now() where id = ${id}`);
    await noteErased(tx, await listOf(tx, [...(await subjectsOf(tx, id)), ...(await hoursAhead(store, id))]));

    // What a batch that failed after publishing has yet to replace in the lake and the exports may hold them too.
    await tx.run(sql`
      insert into touched (batch_id, target, day, owner_id, removed, restated)
      select ${id}, target, day, owner_id, removed, restated from touched where batch_id <> ${id}`);
    await replaceParts(tx, id, parts);
    const ofLookups = await eraseFromLookups(store, id);
    await removeRejects(tx, id, [
      ...objects.flatMap(({ rejects }) => rejects),
      ...parts.flatMap(({ unresolved }) => unresolved),
    ]);
    await withholdRejects(
      tx,
      id,
      matchers.all,
      objects.flatMap(({ unread }) => unread),
    );
    await renameInTables(tx, id);
    await replaceObjects(tx, objects);
    await eraseFromMessages(tx, matchers, [
      ...ofLookups,
      ...parts.flatMap(({ found }) => found.map(({ file_id }) => file_id)),
      ...objects.flatMap(({ redacted }) => redacted.map((file) => file.id)),
    ]);
    await warnOfDeleted(tx, id, objects);
    await tx.run(sql`update erasing set alias = null, salt = null`);
    return refreshTasks(tx, batch);
  });
}

async function replaceParts(tx: Transaction, batch: number, results: readonly Anonymised[]): Promise<void> {
  const retired = results.flatMap((result) => result.retired);
  const found = sql`
    jsonb_to_recordset(${json(results.flatMap(({ fact, found }) => found.map((row) => ({ ...row, fact }))))}) as found (
      fact text, day date, batch_id integer, file_id integer, accepted bigint, duplicates bigint)`;
  await swapParts(
    tx,
    retired,
    results.flatMap(({ added }) => added),
  );
  await tx.run(
    sql`insert into touched (batch_id, target, day, owner_id) select distinct ${batch}::integer, fact, day, batch_id from ${found}`,
  );
  await tx.run(sql`
    update file_counts counts
    set accepted = counts.accepted - gone.accepted, duplicates = counts.duplicates - gone.duplicates,
      ignored = ignored + gone.accepted + gone.duplicates
    from (select batch_id, file_id, sum(accepted) as accepted, sum(duplicates) as duplicates from ${found} group by 1, 2) gone
    where (counts.batch_id, counts.file_id) = (gone.batch_id, gone.file_id) and gone.accepted + gone.duplicates > 0`);
}

async function replaceObjects(tx: Transaction, results: readonly RedactedObjects[]): Promise<void> {
  for (const { redacted, moved, discarded } of results) {
    await tx.run(sql`
      update files
      set archive_key = fresh.archive_key, archive_offset = 0, archive_expired = fresh.archive_key is null, redaction = fresh.redaction
      from jsonb_to_recordset(${json(redacted)}) as fresh (id integer, archive_key text, redaction jsonb) where files.id = fresh.id`);
    await tx.run(sql`
      update files set archive_key = fresh.archive_key, archive_offset = fresh.archive_offset
      from jsonb_to_recordset(${json(moved)}) as fresh (id integer, archive_key text, archive_offset bigint) where files.id = fresh.id`);
    await discardObjects(tx, discarded);
  }
}

async function warnOfDeleted(tx: Transaction, batch: number, results: readonly RedactedObjects[]): Promise<void> {
  const ids = results.flatMap(({ redacted }) =>
    redacted.filter(({ archive_key }) => archive_key === null).map(({ id }) => id),
  );
  const names = await column<string>(
    tx,
    sql`select path || ' of batch ' || batch_id from files where id = any (${ids}) order by id`,
  );
  const more = names.length > filesShown ? [`So are ${names.length - filesShown} more files.`] : [];
  const warnings = names
    .slice(0, filesShown)
    .map((name) => `${name} is deleted from the archive: it mentions a listener, and its records can't be told apart.`);
  await addWarnings(tx, batch, [...warnings, ...more]);
}
