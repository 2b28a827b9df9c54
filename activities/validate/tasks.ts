import type { Fact } from '../../feeds/facts.js';
import type { EnrichTask, StagedSlice } from '../../ledger/change.js';
import { liveParts, type Part } from '../../ledger/parts/list.js';
import { smallPartRows } from '../../ledger/parts/write.js';
import { readingName } from '../../ledger/readings.js';
import type { Store } from '../../ledger/store.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { inParallel } from '../../storage/in-parallel.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { sql } from '../../storage/sql.js';

// This bounds a part, and so what a correction to one of its records rewrites.
const mostRecordsInATask = 2_500_000;
const smallPartsWorthMerging = 12;

/** The parts of one group may be merged into each other. */
export function enrichTasks(fact: Fact, slices: readonly StagedSlice[], groups: readonly Part[][]): EnrichTask[] {
  const ofSlices = [...groupedBy(slices, readingName).values()]
    .flatMap((group) => packInOrder(group, ({ read }) => read, mostRecordsInATask))
    .map((pack) => ({
      fact,
      summary: `New ${fact} of ${[...new Set(pack.map(({ source }) => source))].join(' and ')}`,
      slices: pack.map(({ slice }) => slice),
    }));
  const ofParts = groups
    .flatMap((parts) => packInOrder(parts, ({ rows }) => rows, mostRecordsInATask))
    .map((pack) => ({ fact, summary: `Stored ${fact} from ${pack[0]?.first_day}`, parts: pack.map(({ id }) => id) }));
  return [...ofSlices, ...ofParts];
}

/** For each of the batch's months in which small parts have piled up, those parts. */
export async function partsToMerge(
  { tx, partFiles }: Store,
  fact: Fact,
  days: readonly { day: string }[],
  taken: readonly number[],
): Promise<Part[][]> {
  const months = [...new Set(days.map(({ day }) => day.slice(0, 7)))];
  const small = await liveParts(
    tx,
    fact,
    sql`rows < ${smallPartRows} and to_char(first_day, 'YYYY-MM') = any (${months}) and id <> all (${taken})`,
  );
  const piles = [...groupedBy(small, ({ first_day }) => first_day.slice(0, 7)).values()];
  // Merging can wait, so a damaged part fails no batch for its sake.
  const readable = async (parts: Part[]): Promise<Part[]> =>
    (await inParallel(parts, 4, async (part) => ((await partFiles.isReadable(part)) ? part : []))).flat();
  return Promise.all(piles.filter(({ length }) => length >= smallPartsWorthMerging).map(readable));
}
