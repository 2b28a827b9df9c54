import { addWarnings, type Batch } from '../../../ledger/batch.js';
import type { Scope } from '../../../ledger/change.js';
import type { RejectFilter } from '../../../ledger/reject-filter.js';
import { saveStaging } from '../../../ledger/staging.js';
import type { Store } from '../../../ledger/store.js';
import { column } from '../../../storage/postgres/database.js';
import { sql } from '../../../storage/sql.js';
import type { Threads } from '../../services.js';
import { reopenFiles } from '../reopen.js';
import { refusedBeforeEdit } from './redeclared.js';
import { newestBatch, plainScope, wantedRejects } from './scope.js';

export async function replayScope(store: Store, batch: Batch, filter: RejectFilter, threads: Threads): Promise<Scope> {
  const rejects = wantedRejects(store, filter);
  const files = await column<number>(store.duck, sql`select distinct file_id from (${rejects})`);
  await reopenFiles(store.tx, batch, threads, { which: sql`files.id = any (${files})` });
  const refused = await column<string>(
    store.tx,
    sql`select path from files join batches on batches.id = batch_id where ${refusedBeforeEdit(batch.settings)} order by files.id limit 5`,
  );
  await addWarnings(
    store.tx,
    batch.id,
    refused.map(
      (path) => `${path} was refused whole, so it has no rejects. To load it, reprocess its days or send it again.`,
    ),
  );
  return { ...plainScope(await newestBatch(store.tx, batch)), wanted: await saveStaging(store, batch.id, rejects) };
}
