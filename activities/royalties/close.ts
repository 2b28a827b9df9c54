import { currentAttempt } from '../../ledger/attempt.js';
import { exclusively } from '../../ledger/exclusive.js';
import { DamagedPart } from '../../ledger/parts/files.js';
import { liveParts, withIds } from '../../ledger/parts/list.js';
import { withStore } from '../../ledger/store.js';
import { type CloseRequest, closeMonth, type Question } from '../../royalties/close.js';
import type { Services } from '../services.js';

/**
 * One transaction, so an attempt that is killed leaves nothing, and one that follows a commit finds the month closed. It
 * reads a snapshot, so batches go on, and what they publish meanwhile is the next close's.
 */
export async function closeBooks(services: Services, request: CloseRequest): Promise<Question | undefined> {
  const attempt = currentAttempt();
  try {
    return await exclusively(
      services.db,
      `close ${request.month}`,
      attempt,
      (tx) => withStore(services, tx, { signal: attempt.signal }, (store) => closeMonth(store, request)),
      { snapshot: true },
    );
  } catch (error) {
    if (!(error instanceof DamagedPart) || (await liveParts(services.db, 'plays', withIds([error.part.id]))).length > 0)
      throw error;
    throw new Error('Plays were replaced and deleted while the close read them, so it starts again.');
  }
}
