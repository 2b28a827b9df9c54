import { currentAttempt } from '../ledger/attempt.js';
import type { BatchRef } from '../ledger/batch.js';
import { once } from '../ledger/step.js';
import { touchedBy } from '../ledger/touched.js';
import { rollups } from '../reports/index.js';
import { PermanentError } from '../storage/permanent-error.js';
import type { Services } from './services.js';

export function analyse({ db }: Services, { batch: id, rollup: name }: BatchRef & { rollup: string }): Promise<void> {
  return once(db, { batch: id, name: `analyse ${name}`, attempt: currentAttempt() }, async (tx, { settings }) => {
    const rollup = rollups.find((candidate) => candidate.name === name);
    if (!rollup) throw new PermanentError(`This worker knows no report named ${name}.`);
    await rollup.refresh(tx, { batch: id, settings, ...(await touchedBy(tx, id, rollup.fact)) });
  });
}
