import { droppedBatches, droppedDays } from '../../ledger/dropped.js';
import type { Store } from '../../ledger/store.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column, json, type Queryable } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import { periodOfBatch, periodOfDays } from '../period.js';
import { type Ranking, scoped } from '../ranking.js';
import type { Row } from '../report.js';
import { inRuns, type Refresh, type Rollup, replacedDays } from './rollup.js';

const storedRows = 10;
const recordsInARun = 4_000_000;

type Scope = 'batch' | 'day';

const scopeColumns = { batch: 'batchid', day: 'day' } as const;

export function rankingTable(ranking: Ranking, scope: Scope): Sql {
  return identifier('reports', scope === 'day' ? `daily_${ranking.table}` : ranking.table);
}

export function storedRanking(ranking: Ranking): Rollup {
  return {
    name: ranking.name,
    fact: 'plays',
    recordsInARun,
    namesListeners: 'user_id' in ranking.columns,
    refresh: (store, change) =>
      refresh({ ...store, remakesSummaries: change.batch.request.kind === 'rebuild' }, ranking, change),
    audit: (store) => audit({ ...store, remakesSummaries: true }, ranking),
  };
}

async function refresh(store: Store, ranking: Ranking, change: Refresh): Promise<void> {
  const { tx } = store;
  const { batch, owners, days } = change;
  const rebuilding = batch.request.kind === 'rebuild';
  const today = String(batch.settings.royalty.ratePerMinute);
  // A rebuild changes no figure, so it keeps the rate that each was worked out with.
  const rateOf = async (scope: Scope): Promise<RateOf> =>
    rebuilding ? storedRates(tx, ranking, scope, today) : () => today;

  const ofBatches = await figuresOfBatches(store, ranking, owners, await rateOf('batch'));
  const [same] = rebuilding || days.length !== 1 ? [] : await batchesThatAreDay(tx, owners, days[0] as string);
  const ofDays =
    same === undefined
      ? await figuresOfDays(store, ranking, days, await rateOf('day'))
      : ofBatches.filter(({ batchid }) => batchid === same).map((row) => ({ ...row, day: days[0] }));

  const strayBatches = rebuilding
    ? sql`batchid not in (select batch_id from day_counts where fact = 'plays' union all ${droppedBatches('plays')})`
    : sql`false`;
  for (const [scope, replaced, rows] of [
    ['batch', sql`batchid = any (${owners}) or ${strayBatches}`, ofBatches],
    ['day', replacedDays('plays', change), ofDays],
  ] as const) {
    const table = rankingTable(ranking, scope);
    await tx.run(sql`delete from ${table} where ${replaced}`);
    await tx.run(sql`insert into ${table} select * from jsonb_populate_recordset(null::${table}, ${json(rows)})`);
  }
}

type RateOf = (scope: string | number) => string;

async function storedRates(db: Queryable, ranking: Ranking, scope: Scope, otherwise: string): Promise<RateOf> {
  if (!ranking.usesRate) return () => otherwise;
  const rows = await db.rows<{ scope: string | number; rate: string }>(sql`
    select ${identifier(scopeColumns[scope])} as scope, max(rate_per_minute)::text as rate from ${rankingTable(ranking, scope)} group by 1`);
  const rates = new Map(rows.map((row) => [row.scope, row.rate]));
  return (own) => rates.get(own) ?? otherwise;
}

async function figuresOfBatches(
  store: Store,
  ranking: Ranking,
  batches: readonly number[],
  rateOf: RateOf,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const batch of batches) {
    const summary = scoped(periodOfBatch(store, batch).summary(ranking.reads), sql`${batch}`);
    rows.push(...(await figures(store, ranking, 'batch', summary, rateOf(batch))));
  }
  return rows;
}

async function figuresOfDays(store: Store, ranking: Ranking, days: readonly string[], rateOf: RateOf): Promise<Row[]> {
  const found: Row[][] = [];
  for (const [rate, own] of groupedBy(days, rateOf)) {
    const summary = scoped(
      periodOfDays(store, own).summary(ranking.reads),
      own.length === 1 ? sql`${own[0]}::date` : sql`day`,
    );
    found.push(await figures(store, ranking, 'day', summary, rate));
  }
  return found.flat();
}

/** Rows for the scope's table. */
async function figures(
  { duck }: Store,
  ranking: Ranking,
  scope: Scope,
  summary: Sql,
  ratePerMinute: string,
): Promise<Row[]> {
  const terms = { limit: storedRows, ratePerMinute };
  const found = await duck.rows<Row>(ranking.top(summary, terms));
  return [...groupedBy(ranking.settle?.(found, terms) ?? found, (row) => String(row.scope)).values()].flatMap((rows) =>
    rows.map(({ scope: own = null, ...row }, index) => ({
      ...row,
      [scopeColumns[scope]]: own,
      rank: index + 1,
      ...(ranking.usesRate && { rate_per_minute: ratePerMinute }),
    })),
  );
}

/** A batch that is all there is of a day, and has no other, has that day's figures. */
function batchesThatAreDay(db: Queryable, batches: readonly number[], day: string): Promise<number[]> {
  return column(
    db,
    sql`
      select min(batch_id) from day_counts where fact = 'plays' and accepted > 0 and (day = ${day} or batch_id = any (${batches}))
      having count(distinct (batch_id, day)) = 1 and min(day) = ${day} and min(batch_id) = any (${batches})`,
  );
}

async function audit(store: Store, ranking: Ranking): Promise<string[]> {
  const { tx } = store;
  const all = <Value>(name: Sql): Promise<Value[]> =>
    column(tx, sql`select distinct ${name} from day_counts where fact = 'plays'`);
  const [batchRates, dayRates] = [
    await storedRates(tx, ranking, 'batch', '0'),
    await storedRates(tx, ranking, 'day', '0'),
  ];
  const fresh = {
    batch: [await figuresOfBatches(store, ranking, await all(sql`batch_id`), batchRates)],
    day: [] as Row[][],
  };
  for (const run of await inRuns(tx, 'plays', await all(sql`day`), recordsInARun)) {
    fresh.day.push(await figuresOfDays(store, ranking, run, dayRates));
  }

  const differing: string[][] = [];
  for (const scope of ['batch', 'day'] as const) {
    const table = rankingTable(ranking, scope);
    const places = await column(
      tx,
      sql`
        with fresh as (select * from jsonb_populate_recordset(null::${table}, ${json(fresh[scope].flat())}))
        select distinct ${identifier(scopeColumns[scope])}
        from ((table ${table} except all table fresh) union all (table fresh except all table ${table})) differing
        where ${identifier(scopeColumns[scope])} not in (${(scope === 'day' ? droppedDays : droppedBatches)('plays')}) order by 1`,
    );
    differing.push(places.map((place) => `${scope} ${place}`));
  }
  return differing.flat();
}
