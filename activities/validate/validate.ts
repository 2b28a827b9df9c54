import { facts } from '../../feeds/facts.js';
import { lookups } from '../../feeds/targets.js';
import type { BatchRef } from '../../ledger/batch.js';
import type { Change, Scope, StagedSlice } from '../../ledger/change.js';
import { nextLookups } from '../../ledger/lookups/next.js';
import { onceWithStore } from '../../ledger/staging.js';
import { resultOf, resultsOf } from '../../ledger/step.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { noticeDrift } from './drift.js';
import { validateFact } from './fact.js';
import { judgeQuality } from './gate.js';
import { validateLookup } from './lookup.js';
import { warnOfReading } from './reading-warnings.js';
import { checkAllFound } from './rejects.js';

export interface Validated {
  read: number;
  rejected: number;
  /** The quality gate keeps the batch unpublished. */
  held: boolean;
  /** What each enrich activity is to do, in words. */
  tasks: string[];
}

/** Decides all that the batch will change: its lookups, rejects and duplicates, and what follows for stored records. */
export async function validate(services: Services, { batch: id }: BatchRef): Promise<Validated> {
  const change = await onceWithStore(services, { batch: id, name: 'validate' }, async (store, batch) => {
    const { tx } = store;
    const scope = await resultOf<Scope>(tx, id, 'load');
    const slices = (await resultsOf<StagedSlice>(tx, id, 'clean')).filter(({ read }) => read > 0);
    // Their memory is better spent on the queries.
    if (slices.reduce((sum, { read }) => sum + read, 0) > 500_000) await services.threads.rest();
    await tx.run(sql`delete from rejects where batch_id = ${id} and written_by = ${id}`);
    await tx.run(sql`delete from rejects where written_by = ${id} and written_by <> batch_id`);
    await tx.run(sql`update batches set first_day = null, last_day = null where id = ${id}`);

    const change: Change = { tallies: [], lookups: [], facts: [], tasks: [], spans: {} };
    const work = { store, batch, scope, slices, change, changedKeys: new Map() };
    for (const lookup of lookups) await validateLookup(work, lookup);
    const next = nextLookups(store, id, change);
    for (const fact of facts) await validateFact({ ...work, lookups: next }, fact);
    await checkAllFound(work);
    await warnOfReading(work);
    await noticeDrift(work);
    return { ...change, heldFor: await judgeQuality(tx, batch, change.tallies) };
  });
  const ofFacts = change.tallies.filter(({ is_lookup }) => !is_lookup);
  return {
    read: ofFacts.reduce((sum, { read }) => sum + read, 0),
    rejected: ofFacts.reduce((sum, { rejected }) => sum + rejected, 0),
    held: change.heldFor !== undefined,
    tasks: change.tasks.map(({ summary }) => summary),
  };
}
