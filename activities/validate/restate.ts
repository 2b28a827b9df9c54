import { recordKey } from '../../feeds/facts.js';
import type { LookupFeed } from '../../feeds/feed.js';
import { addWarnings } from '../../ledger/batch.js';
import type { Dirty, DirtyDay } from '../../ledger/change.js';
import { newestDays } from '../../ledger/newest-day.js';
import { holding, liveParts, overlap, type Part } from '../../ledger/parts/list.js';
import { partsWithSongs } from '../../ledger/parts/song-index.js';
import { pendingRestate } from '../../ledger/pending.js';
import { readingNamed } from '../../ledger/readings.js';
import { replayBatches, storedOf } from '../../ledger/records/gather.js';
import { isRenewed, keptRows, withRenewedLookups } from '../../ledger/records/kept.js';
import { changedPlays, type Reach, reachOf } from '../../ledger/records/reach.js';
import { saveStaging } from '../../ledger/staging.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { column, hasRows, one } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import type { FactValidation } from './validation.js';

/** Adds the plays that come out otherwise with the changed lookups, or with today's if `restate` names them. */
export async function withRestated(
  validation: FactValidation,
  dirty: Dirty,
  newDays: readonly string[],
): Promise<Dirty> {
  const { store, batch } = validation;
  const tables = await playsThatChange(validation, dirty);
  if (tables.length === 0) return dirty;
  const changed = sql`(${joinSql(
    tables.map((table) => sql`from ${table}`),
    ' union all ',
  )})`;
  const { timezone, lookups } = batch.settings;
  const recent = await newestDays(store.tx, timezone, lookups.restateDays, newDays);
  const oldest = recent.length < lookups.restateDays ? '-infinity' : (recent.toSorted()[0] ?? 'infinity');
  const isDue = sql`(at_any_age or day >= ${oldest}::date)`;
  const staleDays = await column<string>(
    store.duck,
    sql`select distinct day from ${changed} where not ${isDue} order by day`,
  );
  if (staleDays.length > 0) {
    const { detail, fix } = pendingRestate(staleDays);
    await addWarnings(store.tx, batch.id, [`${detail} Mend them with: ${fix}`]);
  }
  const days = await store.duck.rows<DirtyDay>(
    sql`select distinct part, day, batch_id, 'restated' as cause from ${changed} where ${isDue}`,
  );
  const restated = await saveStaging(store, batch.id, sql`select ${recordKey} from ${changed} where ${isDue}`);
  return withoutSuperseded(validation, { ...dirty, restated, staleDays, days: [...dirty.days, ...days] });
}

async function playsThatChange(validation: FactValidation, dirty: Dirty): Promise<Sql[]> {
  const { store, batch, change, lookups, changedKeys } = validation;
  const { tx, duck } = store;
  const { request } = batch;
  const renews = request.kind === 'reprocess' && (await hasRows(tx, sql`erased`));
  const range = request.kind === 'restate' || (renews && request.kind === 'reprocess') ? request : undefined;
  if (!range && changedKeys.size === 0) return [];
  const stored = (await liveParts(tx, 'plays')).filter(({ id }) => !dirty.emptied.includes(id));
  if (stored.length === 0) return [];

  const { newestBatch } = await one<{ newestBatch: number }>(
    tx,
    sql`select max(id) as "newestBatch" from batches where published_at is not null`,
  );
  const readingsOf = (parts: readonly Part[]): string[] => [...new Set(parts.flatMap(({ readings }) => readings))];
  const ruleSets = [...new Set(readingsOf(stored).map((name) => readingNamed(name).rules))];
  const versions = { before: store.versions, after: lookups.versions };
  const reaches: Reach[] = [];
  for (const [lookup, keys] of changedKeys) {
    for (const by of lookup.matchedBy ?? [lookup.playsBy as string])
      reaches.push(...(await reachOf(duck, versions, lookup, by, keys, { newestBatch, ruleSets })));
  }
  const matching = reaches.filter(({ lookup }) => lookup.matchedBy);
  const withSongs = await partsWithSongs(
    store,
    stored,
    matching.map(({ keys }) => keys),
  );
  const parts = stored.filter(
    (part) =>
      (range && part.first_day <= range.to && part.last_day >= range.from) ||
      withSongs.includes(part) ||
      reaches.some((reach) => !matching.includes(reach) && overlap(reach, part)),
  );

  // A release or an undo must end as a calm run would, in which the later batches had these lookups from the start.
  const rewritesHistory =
    request.kind !== 'reprocess' && change.lookups.some(({ next }) => next && next.since <= newestBatch);
  const restating = {
    ...{ lookups, reaches },
    named: request.kind === 'restate' ? sql`day between ${request.from} and ${request.to}` : isRenewed(batch),
    isUnlimited: (lookup: LookupFeed): boolean => rewritesHistory || lookup.matchedBy !== undefined,
  };
  const changed: Sql[] = [];
  for (const name of readingsOf(parts)) {
    const plays = keptRows(
      validation,
      dirty,
      parts.filter(({ readings }) => readings.includes(name)),
    );
    changed.push(await changedPlays(duck, readingNamed(name), withRenewedLookups(validation, plays), restating));
  }
  return changed;
}

/** A replayed record goes if the lookups now accept it where it first came. */
async function withoutSuperseded(validation: FactValidation, dirty: Dirty): Promise<Dirty> {
  const { store, batch } = validation;
  const { tx, duck } = store;
  const replays = await replayBatches(tx);
  const ids = dirty.days.flatMap(({ part, cause }) => (cause === 'restated' ? part : []));
  const waiting = await liveParts(tx, 'plays', holding(sql`part_id = any (${ids}) and unresolved > 0`));
  if (replays.length === 0 || waiting.length === 0) return dirty;
  const passing = storedOf(validation, dirty, waiting).map(
    (rows) => sql`select file_id, position from ${rows.enriched(sql`unresolved is not null`)} where unresolved is null`,
  );
  const accepted = await duck.table(joinSql(passing, ' union all '));
  const files = await column<number>(duck, sql`select distinct file_id from ${accepted}`);
  const parts = await liveParts(tx, 'plays', holding(sql`batch_id = any (${replays}) and file_id = any (${files})`));
  const replayed = await duck.table(sql`
    select file_id, position, batch_id, part, day from ${keptRows(validation, dirty, parts)} semi join ${accepted} using (file_id, position)
    where ${isIn(sql`batch_id`, replays)}`);
  const days = await duck.rows<DirtyDay>(sql`select distinct part, day, batch_id, 'removed' as cause from ${replayed}`);
  const superseded = await saveStaging(store, batch.id, sql`select file_id, position, batch_id from ${replayed}`);
  return { ...dirty, superseded, days: [...dirty.days, ...days] };
}
