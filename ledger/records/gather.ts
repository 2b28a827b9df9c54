import type { Lookups } from '../../feeds/enrichment.js';
import { type Fact, recordKey, twinTimes } from '../../feeds/facts.js';
import { plays } from '../../feeds/plays.js';
import { factFeedOf, lookups } from '../../feeds/targets.js';
import { zoneOffsets } from '../../formats/times/zones.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Batch } from '../batch.js';
import type { Dirty, Scope, StagedSlice } from '../change.js';
import { liveParts, type Part, type TimeSpan } from '../parts/list.js';
import type { DaySize } from '../parts/write.js';
import { readingName, readingNamed } from '../readings.js';
import { readStaging } from '../staging.js';
import type { Store } from '../store.js';
import { type Rows, sentOf } from './duplicates.js';
import { keptRows, withRenewedLookups } from './kept.js';
import { type Extent, inReachOf, partsNear, widened } from './neighbours.js';
import { arrivingRows, type Recomputed, recompute, restatedRows, storedRows, withFormerIds } from './recompute.js';
import { isCleaned, sharedLookups, stagedRows } from './staged.js';

// Finds in the store what `recompute` needs. The validate stage asks for a whole batch, and each enrich task for its share.

export interface Changing {
  store: Store;
  batch: Batch;
  scope: Scope;
  slices: readonly StagedSlice[];
  /** As they will be once the batch is published. */
  lookups: Lookups;
}

/** A local time that is settled otherwise than it was moves by no more than this. */
const longestClockChangeMs = 2 * 3_600_000;

/** A stored record that took a former id may lie on the other side of a clock change from its twin. */
function pastClockChanges(part: Extent, timezone: string): Extent {
  const offsetAt = zoneOffsets(timezone);
  const isNearOne = (ms: number): boolean =>
    offsetAt(ms - longestClockChangeMs) !== offsetAt(ms + longestClockChangeMs);
  return [part.first_ms, part.last_ms].some(isNearOne) ? { ...part, ...widened(part, longestClockChangeMs) } : part;
}

export function slicesOf(fact: Fact, slices: readonly StagedSlice[]): StagedSlice[] {
  return slices.filter(
    ({ target }) => !lookups.some((own) => own.target === target) && factFeedOf(target).fact === fact,
  );
}

export function replayBatches(db: Queryable): Promise<number[]> {
  return column(db, sql`select id from batches where kind = 'replay' order by id`);
}

/** Recomputes some slices and parts of a fact. `days` are those of the slices. */
export async function recomputeShare(
  changing: Changing,
  dirty: Dirty,
  share: { slices: readonly StagedSlice[]; parts: readonly Part[] },
): Promise<Recomputed & { days: DaySize[] }> {
  const { store, scope } = changing;
  const { tx, duck } = store;
  const { fact } = dirty;
  const days: DaySize[] = [];
  const extents = share.parts.map((part) => pastClockChanges(part, changing.batch.settings.timezone));
  for (const [name, group] of groupedBy(share.slices, readingName)) {
    const { first, last } = twinTimes(fact);
    const early = group.some((slice) => slice.withFormerIds > 0) ? longestClockChangeMs : 0;
    const found = await duck.rows<DaySize & TimeSpan>(sql`
      select day, count(*) as records, min(${first}) - ${early} as first_ms, max(${last}) as last_ms
      from ${sentOf(fact, [storedRows(sql`(from ${stagedRows(store, scope, group)} where ${isCleaned})`)])} group by day`);
    days.push(...found);
    extents.push(...found.map((day) => ({ ...day, readings: [name] })));
  }

  const near = partsNear(await liveParts(tx, fact), extents).filter(({ id }) => !dirty.emptied.includes(id));
  const isOwn = ({ id }: Part): boolean => share.parts.some((part) => part.id === id);
  const ownStored = storedOf(changing, dirty, near.filter(isOwn));
  const otherStored = storedOf(
    changing,
    dirty,
    near.filter((part) => !isOwn(part)),
  );
  const arriving = async (slices: readonly StagedSlice[]): Promise<Rows[]> => {
    const groups: Rows[] = [];
    for (const [name, group] of groupedBy(slices, readingName)) {
      let sent = sql`(from ${stagedRows(store, scope, group)} where ${isCleaned})`;
      if (near.length > 0 && group.some((slice) => slice.withFormerIds > 0))
        sent = await withFormerIds(duck, fact, sent, [...ownStored, ...otherStored]);
      groups.push(arrivingRows(readingNamed(name), sent, changing.lookups, sharedLookups(scope)));
    }
    return groups;
  };
  const otherSlices = slicesOf(fact, changing.slices).filter((slice) => !share.slices.includes(slice));
  const coarse = readingName({ target: plays.target, rules: 'standard' });
  const storedChanged = dirty.days.some(({ cause }) => cause !== 'judged');
  const comparison = {
    fact,
    own: [...(await arriving(share.slices)), ...ownStored],
    neighbours: [...(await arriving(otherSlices)), ...otherStored],
    inReach: inReachOf(fact, extents),
    storedChanged,
    // The duplicates of neighbours are judged again then, whatever their feed.
    mayBeCoarse: [...extents, ...(storedChanged ? near : [])].some(({ readings }) => readings.includes(coarse)),
    truncatedFiles: store.fetch(sql`select id from files where truncated`, { id: 'integer' }),
  };
  return { ...(await recompute(duck, comparison, await replayBatches(tx))), days };
}

/** What remains of some parts: their dirty plays to be enriched again, and the rest as it is. */
export function storedOf(changing: Changing, dirty: Dirty, parts: readonly Part[]): Rows[] {
  const own = parts.filter(({ id }) => dirty.days.some(({ cause, part }) => cause === 'restated' && part === id));
  const kept = (some: readonly Part[]): Sql => keptRows(changing, dirty, some);
  if (!dirty.restated || own.length === 0) return parts.length === 0 ? [] : [storedRows(kept(parts))];
  const keys = readStaging(changing.store, [dirty.restated]);
  const again = withRenewedLookups(changing, sql`(from ${kept(own)} semi join ${keys} using (${recordKey}))`);
  return [
    storedRows(sql`(from ${kept(parts)} anti join ${keys} using (${recordKey}))`),
    ...[...new Set(own.flatMap(({ readings }) => readings))].map((name) =>
      restatedRows(readingNamed(name), again, changing.lookups),
    ),
  ];
}
