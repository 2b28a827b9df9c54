import { currentAttempt } from '../../ledger/attempt.js';
import { type BatchRef, isCorrection } from '../../ledger/batch.js';
import { inTurn, once } from '../../ledger/step.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { createStaging, discardProgress, isFactFeed, isStaged, stagedFeeds } from '../batch/staging.js';
import type { Services } from '../services.js';
import { claimFiles, emptyInbox } from './claim.js';
import { reopenArchive } from './reopen.js';

export interface Loaded {
  /** The feed of each slice. Empty if the batch is already published. */
  slices: string[];
  /** The staging tables that hold facts. */
  facts: string[];
  published: boolean;
}

/** Leaves the batch with slices and staging tables, whether it is new, retried, or its staging was lost. */
export async function load({ db, threads }: Services, { batch: id }: BatchRef): Promise<Loaded> {
  const attempt = currentAttempt();
  await once(db, { batch: id, name: 'claim', attempt }, async (tx, batch) => {
    if (!isCorrection(batch) && !batch.publishedAt) await claimFiles(tx, batch, threads);
  });
  return inTurn(db, { batch: id, name: 'load', attempt }, async (tx, batch) => {
    if (batch.publishedAt) return { slices: [], facts: [], published: true };
    if (!(await isStaged(tx, id))) {
      await discardProgress(tx, id);
      await (isCorrection(batch) ? reopenArchive(tx, batch, threads) : emptyInbox(tx, batch));
      await createStaging(tx, id);
      await tx.run(sql`
        update batches set timezones = (
          select array_agg(distinct piece ->> 'timezone') from slices, json_array_elements(pieces) as piece where batch_id = ${id})
        where id = ${id}`);
    }
    return {
      slices: await column(tx, sql`select feed from slices where batch_id = ${id} order by number`),
      facts: (await stagedFeeds(tx, id)).filter(isFactFeed).map(({ target }) => target),
      published: false,
    };
  });
}
