import type { BatchRef } from '../../ledger/batch.js';
import { onceWithStore } from '../../ledger/staging.js';
import { type RefreshTask, runRefresh } from '../../reports/stored/tasks.js';
import type { Services } from '../services.js';

export function analyse(services: Services, { batch: id, ...task }: BatchRef & RefreshTask): Promise<void> {
  const name = `analyse ${task.rollup}${task.run > 0 ? ` ${task.run + 1}` : ''}`;
  return onceWithStore(services, { batch: id, name }, (store, batch) => runRefresh(store, batch, task));
}
