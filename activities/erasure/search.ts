import { facts } from '../../feeds/facts.js';
import { counted } from '../../formats/output/readable.js';
import { addWarnings, type BatchRef } from '../../ledger/batch.js';
import { listenerLookups } from '../../ledger/erasure/lookups.js';
import type { ErasureResult } from '../../ledger/erasure/result.js';
import { liveParts } from '../../ledger/parts/list.js';
import { onceWithStore } from '../../ledger/staging.js';
import { resultsOf } from '../../ledger/step.js';
import type { Store } from '../../ledger/store.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { column, json } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { straysThatMention } from './leftovers.js';
import { mentionsInHistories, mentionsInLogs } from './logs.js';
import { mentionsInMessages } from './messages.js';
import type { RedactedObjects } from './redact-objects.js';
import { batchesWithMentions } from './rejects.js';
import { exportedRejectsWith, exportsWith, lakeFilesWith } from './search-outputs.js';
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

    const mentioning = await batchesWithMentions(tx, distinctive);

    const places = {
      postgres: [...(await tablesWith(store, id)), ...(await mentionsInMessages(tx, distinctive))],
      parts: await partsWith(store, listeners),
      // Each file of the ledger was read in this turn, and read again if it was rewritten.
      archive: await straysThatMention(tx, batch, store.archive, all),
      lake: await lakeFilesWith(store, batch, listeners),
      exports: [
        ...(await exportsWith(store, batch, listeners)),
        ...(await exportedRejectsWith(store, batch, distinctive, mentioning)),
      ],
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
    if (!isDone) return result;
    await tx.run(sql`delete from erasing where erasure_id in (select id from erasures where batch_id = ${id})`);
    await addWarnings(tx, id, mentioning.map(mentionWarning).slice(0, placesShown));
    if (mentioning.length > placesShown)
      await addWarnings(tx, id, [
        `So do those of ${counted(mentioning.length - placesShown, 'more batch', 'more batches')}.`,
      ]);
    return result;
  });
  if (found.length === 0) return;
  const more = found.length > placesShown ? ` and ${found.length - placesShown} more places` : '';
  throw new PermanentError(
    `A listener is still in ${found.slice(0, placesShown).join(', ')}${more}. Delete what Spinmill did not write there.`,
  );
}

function mentionWarning(batch: number): string {
  return `Rejects of batch ${batch} hold an erased id in a field that is not the listener's, and stay. See: spinmill rejects --batch ${batch}`;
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
