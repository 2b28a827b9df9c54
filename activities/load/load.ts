import { type Batch, type BatchRef, bringsFiles } from '../../ledger/batch.js';
import type { Scope } from '../../ledger/change.js';
import { discardImport } from '../../ledger/imports.js';
import { withBatchStore } from '../../ledger/staging.js';
import { once } from '../../ledger/step.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { claimFiles, emptyInbox } from './claim.js';
import { forgetErasedNames } from './erased-names.js';
import { reopenFiles } from './reopen.js';
import { replayScope } from './scopes/replay.js';
import { reprocessScope } from './scopes/reprocess.js';
import { lateScope, plainScope } from './scopes/scope.js';
import { undoScope } from './scopes/undo.js';

export interface Loaded {
  /** The feed of each slice. */
  slices: string[];
  /** It failed after it was published, and has only to refresh what is derived. */
  published: boolean;
}

/** Leaves the batch with its slices and its scope, whether it is new or begun again. */
export async function load(services: Services, { batch: id }: BatchRef): Promise<Loaded> {
  await once(services, { batch: id, name: 'claim' }, async (tx, batch) => {
    if (bringsFiles(batch) && !batch.publishedAt) await claimFiles(tx, batch, services.threads);
  });
  const scope = await once(services, { batch: id, name: 'load' }, async (tx, batch) => {
    if (batch.publishedAt) return null;
    const found = await scopeOf(services, tx, batch);
    await tx.run(sql`
      update batches set timezones = (
        select array_agg(distinct piece ->> 'timezone') from slices, json_array_elements(pieces) as piece where batch_id = ${id})
      where id = ${id}`);
    return found;
  });
  const slices = await column<string>(services.db, sql`select feed from slices where batch_id = ${id} order by number`);
  return { slices, published: scope === null };
}

async function scopeOf(services: Services, tx: Transaction, batch: Batch): Promise<Scope> {
  const { id, request } = batch;
  const { threads } = services;
  switch (request.kind) {
    case 'undo':
      return undoScope(tx, batch, request, threads);
    case 'replay':
      return withBatchStore(services, tx, batch, (store) => replayScope(store, batch, request.filter, threads));
    case 'reprocess':
      return withBatchStore(services, tx, batch, (store) => reprocessScope(store, batch, request, threads));
    case 'restate':
    case 'rebuild':
      return plainScope(id);
    default:
      await emptyInbox(tx, batch);
      await forgetErasedNames(tx, batch);
      await discardImport(tx, services.home, batch);
      if ((await tx.rows(sql`select from slices where batch_id = ${id} limit 1`)).length === 0) {
        await reopenFiles(tx, batch, threads, {
          which: sql`batch_id = ${id} and files.status = 'loaded'`,
          asLoaded: true,
        });
      }
      return { ...plainScope(id), ...(await lateScope(tx, batch, id)) };
  }
}
