import type { BatchSummary } from '../../operations/history.js';
import { countColumns } from '../../operations/history.js';
import { firstSteps, type Html, layout, panel } from './layout.js';
import { table } from './table.js';

export function batchesTable(batches: readonly BatchSummary[]): Html {
  return table(
    'Batches',
    { batch: 'text', status: 'text', kind: 'text', started: 'text', seconds: 'seconds', ...countColumns },
    batches,
    { main: 'accepted' },
  );
}

export function batchesPage(batches: readonly BatchSummary[]): Html {
  return layout('Batches', 'Batches', batches.length > 0 ? panel('Newest first', batchesTable(batches)) : firstSteps());
}
