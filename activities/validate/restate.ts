import { enriched } from '../../feeds/enrichment.js';
import { factTables, originColumns } from '../../feeds/facts.js';
import { addWarnings } from '../../ledger/batch.js';
import { staleDoubt } from '../../ledger/doubts.js';
import { holding, liveParts, overlap, type Part } from '../../ledger/parts/list.js';
import { readingNamed } from '../../ledger/readings.js';
import { keptRows, recordKey } from '../../ledger/rows.js';
import { saveWork } from '../../ledger/work.js';
import type { WorkFile } from '../../ledger/work-file.js';
import { type ColumnTypes, noRows } from '../../storage/columns.js';
import { isIn, parquetFiles, unionAs } from '../../storage/duckdb/statement.js';
import { column, one } from '../../storage/postgres/database.js';
import { columnList, identifier, joinSql, type Sql, sql } from '../../storage/sql.js';
import { type Reach, reachOf } from './lookup-reach.js';
import type { StoredChange } from './removals.js';
import type { FactValidation } from './validation.js';

interface Restated {
  restated?: WorkFile | undefined;
  restatements?: StoredChange[];
  staleDays?: string[];
}

const { columns: playColumns } = factTables.plays;

const restatedColumns: ColumnTypes = {
  ...playColumns,
  ...{ part: 'integer', was_unresolved: 'text', unresolved_detail: 'text', at_any_age: 'boolean', dropped: 'boolean' },
};

/** Enriches again the stored plays that changed lookups reach, or that `restate` names, and keeps those that come out otherwise. */
export async function restatePlays(
  work: FactValidation,
  dropped: readonly number[],
  newDays: readonly string[],
): Promise<Restated> {
  const { store, batch, change } = work;
  const { tx, duck } = store;
  const { request } = batch;
  // A reprocess can't read the plays of erased listeners again, but it does give them the newest lookups.
  const renews = request.kind === 'reprocess' && (await tx.rows(sql`select from erased limit 1`)).length > 0 && request;
  if (request.kind !== 'restate' && !renews && work.changedKeys.size === 0) return {};
  const named = request.kind === 'restate' ? sql`day between ${request.from} and ${request.to}` : undefined;
  const stored = (await liveParts(tx, 'plays', named && holding(named))).filter(({ id }) => !dropped.includes(id));
  if (stored.length === 0) return {};

  const { newest } = await one<{ newest: number }>(
    tx,
    sql`select max(id) as newest from batches where published_at is not null`,
  );
  const ruleSets = [...new Set(stored.flatMap(({ readings }) => readings.map((name) => readingNamed(name).rules)))];
  const reaches: Reach[] = [];
  for (const [lookup, keys] of work.changedKeys) {
    for (const by of lookup.matchedBy ?? [lookup.playsBy as string])
      reaches.push(...(await reachOf(work, lookup, by, keys, { newestBatch: newest, ruleSets })));
  }
  const parts = stored.filter(
    (part) =>
      named ||
      (renews && part.first_day <= renews.to && part.last_day >= renews.from) ||
      reaches.some((reach) => mayReach(reach, part)),
  );
  if (parts.length === 0) return {};

  // A release or an undo must end as a calm run would, in which the later batches had these lookups from the start.
  const rewritesHistory =
    request.kind !== 'reprocess' && change.lookups.some(({ next }) => next && next.since <= newest);
  const renewed = renews ? sql`(erased and day between ${renews.from} and ${renews.to})` : sql`false`;
  const path = duck.newPath();
  const readings = [...new Set(parts.flatMap(({ readings }) => readings))];
  const differing = readings.map((reading) =>
    differingPlays(work, reading, parts, { reaches, named, renewed, rewritesHistory }),
  );
  if ((await duck.run(sql`copy (from ${unionAs(restatedColumns, differing)}) to ${path} (format parquet)`)) === 0)
    return {};

  const recent = await column<string>(
    tx,
    sql`
      select day from day_counts where fact = 'plays' union select unnest(${newDays}::date[])
      order by day desc limit ${batch.settings.lookups.restateDays}`,
  );
  const isDue = sql`(at_any_age or day >= ${recent.at(-1) ?? 'infinity'}::date)`;
  const staleDays = await column<string>(
    duck,
    sql`select distinct day from ${parquetFiles([path])} where not ${isDue} order by day`,
  );
  if (staleDays.length > 0) {
    const { detail, fix } = staleDoubt(staleDays);
    await addWarnings(tx, batch.id, [`${detail} Mend them with: ${fix}`]);
  }

  const due = await withReplays(work, sql`(from ${parquetFiles([path])} where ${isDue})`);
  const restatements = await duck.rows<StoredChange>(sql`
    select part, day, batch_id as owner_id, bool_or(dropped or unresolved is not null) as removed, true as restated from ${due} group by all`);
  return { restated: await saveWork(store, batch.id, sql`from ${due}`), restatements, staleDays };
}

function mayReach(reach: Reach, part: Part): boolean {
  const needs = reach.lookup.matchedBy ? 'match_key' : 'user_id';
  const feeds = part.readings.map((name) => readingNamed(name).feed);
  return overlap(reach, part) && feeds.some(({ columns, details }) => needs in { ...columns, ...details });
}

const aliasOf = ({ lookup, by }: Reach): Sql => identifier(`${lookup.target}_by_${by}`);

function differingPlays(
  { store, scope, lookups }: FactValidation,
  name: string,
  parts: readonly Part[],
  {
    reaches,
    named,
    renewed,
    rewritesHistory,
  }: { reaches: readonly Reach[]; named: Sql | undefined; renewed: Sql; rewritesHistory: boolean },
): Sql {
  const reading = readingNamed(name);
  const { feed, rules } = reading;
  const given = [...Object.keys({ ...originColumns, ...feed.columns, ...feed.details }), 'duplicate', 'copy'];
  const added = sql`struct_pack(${columnList(Object.keys(playColumns).filter((own) => !given.includes(own)))})`;

  const joins = reaches.map(
    (reach) => sql`left join ${reach.keys} ${aliasOf(reach)} on ${aliasOf(reach)}.key = ${identifier(reach.by)}`,
  );
  const reached = (some: readonly Reach[]): Sql =>
    joinSql(
      [
        named ?? renewed,
        ...some.map((reach) => sql`start_ms between ${aliasOf(reach)}.first_ms and ${aliasOf(reach)}.last_ms`),
      ],
      ' or ',
    );
  const unlimited = reaches.filter(({ lookup }) => rewritesHistory || lookup.restatesAll);
  const own = parts.filter(({ readings }) => readings.includes(name));
  const records = sql`(
    select
      ${columnList(given.filter((own) => own !== 'lookups_as_of'))}, if(${renewed}, ${scope.lookupsAsOf}, lookups_as_of) as lookups_as_of,
      part, ${added} as before, coalesce(${reached(unlimited)}, false) as at_any_age
    from ${keptRows(store, scope, own, playColumns)} ${joinSql(joins, ' ')}
    where target = ${feed.target} and hive = ${rules === 'hive'} and (${reached(reaches)}))`;
  // The subscriptions and follows of erased listeners are gone.
  const frozen = ['subscribed', 'follower']
    .filter((own) => !given.includes(own))
    .map((own) => sql`if(erased, ${identifier('before', own)}, ${identifier(own)}) as ${identifier(own)}`);
  return sql`
    select
      * replace (
        was_rejected or (before.unresolved is not null and unresolved is null) as was_rejected,
        duplicate and unresolved is null as duplicate, if(unresolved is null, copy, 0) as copy),
      before.unresolved as was_unresolved, false as dropped
    from (select * replace (${joinSql(frozen)}) from (${noRows(playColumns)} union all by name from ${enriched(reading, records, lookups)}))
    where ${added} is distinct from before`;
}

/** A replay's copy of a record goes if the lookups now accept the record where it first came, or reject the copy. */
async function withReplays({ store, scope }: FactValidation, due: Sql): Promise<Sql> {
  const { tx, duck } = store;
  const replays = await column<number>(
    tx,
    sql`select id from batches where kind = 'replay' and id in (select batch_id from day_counts)`,
  );
  if (replays.length === 0) return due;
  const isReplayed = isIn(sql`batch_id`, replays);
  const accepted = sql`(from ${due} where was_unresolved is not null and unresolved is null and not ${isReplayed})`;
  const files = await column<number>(duck, sql`select distinct file_id from ${accepted}`);
  const parts = await liveParts(tx, 'plays', holding(sql`batch_id = any (${replays}) and file_id = any (${files})`));
  const needless = await duck.table(sql`
    select *, true as dropped from ${keptRows(store, scope, parts, playColumns)} semi join ${accepted} using (file_id, position)
    where ${isReplayed}`);
  return unionAs(restatedColumns, [
    sql`from ${needless}`,
    sql`select * replace (${isReplayed} and unresolved is not null as dropped) from ${due} anti join ${needless} using (${recordKey})`,
  ]);
}
