import { currentAttempt } from '../../ledger/attempt.js';
import { once } from '../../ledger/step.js';
import { cleanedRows, feedOfTarget, isLookupFeed, requireStaging } from '../batch/staging.js';
import type { TargetRef } from '../duplicates.js';
import type { Services } from '../services.js';

export function applyLookup({ db }: Services, { batch: id, target }: TargetRef): Promise<void> {
  return once(db, { batch: id, name: `lookup ${target}`, attempt: currentAttempt() }, async (tx) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isLookupFeed);
    await feed.apply(tx, cleanedRows(id, feed), id);
  });
}
