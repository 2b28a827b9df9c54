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
import { type Comparison, judgeDuplicates, type Rows, sentOf } from './duplicates.js';
import { keptRows, withRenewedLookups } from './kept.js';
import { type Extent, inReachOf, partsNear, widened } from './neighbours.js';
import { arrivingRows, recompute, restatedRows, storedRows, withFormerIds } from './recompute.js';
import { isCleaned, sharedLookups, stagedRows } from './staged.js';

// Finds a batch's records in the store. The validate stage judges them all, and each enrich task recomputes its share.

export interface Changing {
  store: Store;
  batch: Batch;
  scope: Scope;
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

/** Some of the slices and dirty parts of a fact. */
interface Share {
  slices: readonly StagedSlice[];
  parts: readonly Part[];
}

/** Gives the verdicts on all of a batch's slices and dirty parts, and on their neighbours. */
export async function judgeBatch(changing: Changing, dirty: Dirty, all: Share): Promise<Sql> {
  const { store } = changing;
  const { own, neighbours, near, extents } = await gather(changing, dirty, all);
  return judgeDuplicates(store.duck, {
    ...{ fact: dirty.fact, own, neighbours },
    ...reachOfVerdicts(dirty, extents, near),
    truncatedFiles: store.fetch(sql`select id from files where truncated`, { id: 'integer' }),
  });
}

export function reachOfVerdicts(
  { fact, days }: Pick<Dirty, 'fact' | 'days'>,
  extents: readonly Extent[],
  near: readonly Extent[],
): Pick<Comparison, 'inReach' | 'storedChanged' | 'mayBeCoarse'> {
  const coarse = readingName({ target: plays.target, rules: 'standard' });
  const storedChanged = days.some(({ cause }) => cause !== 'judged');
  return {
    inReach: inReachOf(fact, extents),
    storedChanged,
    // The duplicates of neighbours are judged again then, whatever their feed.
    mayBeCoarse: [...extents, ...(storedChanged ? near : [])].some(({ readings }) => readings.includes(coarse)),
  };
}

/** A share's rows as they are to be stored. `days` are those of its slices. */
export async function recomputeShare(
  changing: Changing,
  dirty: Dirty,
  share: Share,
): Promise<{ rows: Sql; days: DaySize[] }> {
  const { store } = changing;
  const { own, days } = await gather(changing, dirty, share);
  const verdicts = dirty.verdicts && readStaging(store, [dirty.verdicts]);
  return { rows: recompute(dirty.fact, own, verdicts, await replayBatches(store.tx)), days };
}

async function gather(
  changing: Changing,
  dirty: Dirty,
  share: Share,
): Promise<Pick<Comparison, 'own' | 'neighbours'> & { near: Part[]; extents: Extent[]; days: DaySize[] }> {
  const { store, scope } = changing;
  const { tx, duck } = store;
  const { fact } = dirty;
  const groups = [...groupedBy(share.slices, readingName)].map(([name, slices]) => ({
    name,
    sent: sql`(from ${stagedRows(store, scope, slices)} where ${isCleaned})`,
    hasFormerIds: slices.some((slice) => slice.withFormerIds > 0),
  }));
  const days: DaySize[] = [];
  const extents = share.parts.map((part) => pastClockChanges(part, changing.batch.settings.timezone));
  for (const { name, sent, hasFormerIds } of groups) {
    const { first, last } = twinTimes(fact);
    const found = await duck.rows<DaySize & TimeSpan>(sql`
      select day, count(*) as records, min(${first}) - ${hasFormerIds ? longestClockChangeMs : 0} as first_ms, max(${last}) as last_ms
      from ${sentOf(fact, [storedRows(sent)])} group by day`);
    days.push(...found);
    extents.push(...found.map((day) => ({ ...day, readings: [name] })));
  }

  const near = partsNear(await liveParts(tx, fact), extents).filter(({ id }) => !dirty.emptied.includes(id));
  const isOwn = ({ id }: Part): boolean => share.parts.some((part) => part.id === id);
  const stored = storedOf(changing, dirty, near.filter(isOwn));
  const neighbours = storedOf(
    changing,
    dirty,
    near.filter((part) => !isOwn(part)),
  );
  const arriving: Rows[] = [];
  for (const { name, sent, hasFormerIds } of groups) {
    const rows =
      near.length > 0 && hasFormerIds ? await withFormerIds(duck, fact, sent, [...stored, ...neighbours]) : sent;
    arriving.push(arrivingRows(readingNamed(name), rows, changing.lookups, sharedLookups(scope)));
  }
  return { own: [...arriving, ...stored], neighbours, near, extents, days };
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
