import { firstOfEachKind } from '../../feeds/clean-records.js';
import { counted } from '../../formats/output/readable.js';
import { bringsFiles } from '../../ledger/batch.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { warnOfFiles } from './file-warnings.js';
import type { Validation } from './validation.js';

/** Tells the guesses that cleaning made, and names each file that had records and loads none. */
export async function warnOfReading(validation: Validation): Promise<void> {
  const { batch, slices, change } = validation;
  if (!bringsFiles(batch) && batch.request.kind !== 'reprocess') return;
  const byFile = groupedBy(
    slices.flatMap(({ warnings }) => warnings),
    ({ file_id }) => `${file_id}`,
  );
  const guesses = [...byFile].map(([id, warnings]) => ({ file_id: Number(id), warnings }));
  await warnOfFiles(validation, guesses, ({ warnings }) => firstOfEachKind(warnings).join(' '));
  if (!bringsFiles(batch)) return;

  // A lookup's rejects have a warning of their own.
  const unloaded = change.tallies.filter(
    ({ is_lookup, read, rejected, ignored, duplicates }) => read === ignored + (is_lookup ? 0 : rejected + duplicates),
  );
  await warnOfFiles(validation, unloaded, ({ read, rejected, ignored, duplicates }) => {
    const causes = `${rejected} rejected, ${ignored} ignored, ${counted(duplicates, 'duplicate')}`;
    return `nothing was loaded of its ${counted(read, 'record')} (${causes}).`;
  });
}
