import { currentAttempt } from '../../ledger/attempt.js';
import { exclusively } from '../../ledger/exclusive.js';
import { withStore } from '../../ledger/store.js';
import { type CloseRequest, closeMonth } from '../../royalties/close.js';
import type { Services } from '../services.js';

/** One transaction, so an attempt that is killed leaves nothing, and one that follows a commit finds the month closed. */
export function closeBooks(services: Services, request: CloseRequest): Promise<void> {
  const attempt = currentAttempt();
  return exclusively(services.db, `close ${request.month}`, attempt, (tx) =>
    withStore(services, tx, { signal: attempt.signal }, (store) => closeMonth(store, request)),
  );
}
