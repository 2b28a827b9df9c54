import type { Dirty, EnrichTask, StagedSlice } from '../../ledger/change.js';
import { liveParts, type Part } from '../../ledger/parts/list.js';
import { smallPartRows } from '../../ledger/parts/write.js';
import { readingName } from '../../ledger/readings.js';
import type { Store } from '../../ledger/store.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { sql } from '../../storage/sql.js';

// This bounds a part, and so what a correction to one of its records rewrites.
const mostRecordsInATask = 2_500_000;
const smallPartsWorthMerging = 12;

/** Shares out the slices and the dirty parts, and merges the small parts that have piled up in the months of the new days. */
export async function enrichTasks(
  { tx, partFiles }: Store,
  { fact, emptied }: Dirty,
  { slices, parts, newDays }: { slices: readonly StagedSlice[]; parts: readonly Part[]; newDays: readonly string[] },
): Promise<EnrichTask[]> {
  const ofParts = (some: readonly Part[], isMerge: boolean): EnrichTask[] =>
    packInOrder(some, ({ rows }) => rows, mostRecordsInATask).map((pack) => ({
      ...{ fact, isMerge, summary: `Stored ${fact} from ${pack[0]?.first_day}` },
      ...{ slices: [], parts: pack.map(({ id }) => id) },
    }));
  const tasks: EnrichTask[] = [...groupedBy(slices, readingName).values()]
    .flatMap((group) => packInOrder(group, ({ read }) => read, mostRecordsInATask))
    .map((pack) => ({
      ...{
        fact,
        isMerge: false,
        summary: `New ${fact} of ${[...new Set(pack.map(({ source }) => source))].join(' and ')}`,
      },
      ...{ slices: pack.map(({ slice }) => slice), parts: [] },
    }));
  tasks.push(
    ...ofParts(
      parts.filter(({ id }) => !emptied.includes(id)),
      false,
    ),
  );

  const months = [...new Set(newDays.map((day) => day.slice(0, 7)))];
  const small = await liveParts(
    tx,
    fact,
    sql`rows < ${smallPartRows} and to_char(first_day, 'YYYY-MM') = any (${months}) and id <> all (${parts.map(({ id }) => id)})`,
  );
  for (const pile of groupedBy(small, ({ first_day }) => first_day.slice(0, 7)).values()) {
    // Merging can wait, so a damaged part fails no batch for its sake.
    if (pile.length >= smallPartsWorthMerging) tasks.push(...ofParts(await partFiles.readable(pile), true));
  }
  return tasks;
}
