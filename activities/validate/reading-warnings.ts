import { firstOfEachKind } from '../../feeds/clean-records.js';
import { feedNamed } from '../../feeds/sources.js';
import { counted } from '../../formats/output/readable.js';
import { addWarnings, bringsFiles } from '../../ledger/batch.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { sql } from '../../storage/sql.js';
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
  await warnOfFormerReadings(validation);

  // A lookup's rejects have a warning of their own.
  const unloaded = change.tallies.filter(
    ({ is_lookup, read, rejected, ignored, duplicates }) => read === ignored + (is_lookup ? 0 : rejected + duplicates),
  );
  await warnOfFiles(validation, unloaded, ({ read, rejected, ignored, duplicates }) => {
    const causes = `${rejected} rejected, ${ignored} ignored, ${counted(duplicates, 'duplicate')}`;
    return `nothing was loaded of its ${counted(read, 'record')} (${causes}).`;
  });
}

/** A stored play keeps what an earlier release read, and so does its repeat until then. */
async function warnOfFormerReadings({ store: { tx }, batch, slices }: Validation): Promise<void> {
  for (const source of new Set(slices.map((slice) => slice.source))) {
    const { formerMapping, declared } = feedNamed(source, batch.settings);
    if (!formerMapping) continue;
    const [days] = await tx.rows<{ first: string; last: string }>(sql`
      select min(day) as first, max(day) as last from day_counts join files on files.id = file_id
      where feed = ${source} and declaration <> ${declared?.version} having count(*) > 0`);
    if (days)
      await addWarnings(tx, batch.id, [
        `An earlier release read some files of ${source} less well, and their plays stay as they are. To read them again: spinmill reprocess --from ${days.first} --to ${days.last}`,
      ]);
  }
}
