import { column, type Queryable, type Transaction } from '../../storage/postgres/database.js';
import { columnList, identifier, type Sql, sql } from '../../storage/sql.js';
import { daysOfBatch } from '../period.js';
import { inPostgres, type Ranking, shownRows, topFigures, topFiguresByDay } from '../ranking.js';
import { type Change, daysThatDiffer, type InMemory, inRuns, onDays, type Rollup, rowsThatDiffer } from './rollup.js';

const storedRows = 10;

export function rankingTable(ranking: Ranking, scope: 'batch' | 'day'): Sql {
  return identifier('reports', scope === 'day' ? `daily_${ranking.table}` : ranking.table);
}

export function storedRanking(ranking: Ranking): Rollup {
  return {
    name: ranking.name,
    fact: 'plays',
    refresh: (tx, change) => refresh(tx, ranking, change),
    audit: (tx) => audit(tx, ranking),
  };
}

async function refresh(tx: Transaction, ranking: Ranking, change: Change): Promise<void> {
  const { owners, days, settings } = change;
  const rate = String(settings.royalty.ratePerMinute);
  const rateUsed = ranking.usesRate ? sql`, ${rate}::numeric` : sql``;
  const perBatch = rankingTable(ranking, 'batch');
  const perDay = rankingTable(ranking, 'day');
  await tx.run(sql`delete from ${perBatch} where batchid = any (${owners})`);
  await tx.run(sql`delete from ${perDay} where day = any (${days})`);

  const inMemory = ranking.usesRate && !(await fitsFixedPoint(tx, change.inMemory, rate)) ? undefined : change.inMemory;
  const fixedPoint = { ratePerMinute: rate, type: sql`decimal(18, 12)` };
  const remaining = new Set(days);
  for (const owner of owners) {
    const ownDays = await daysOfBatch(tx, owner, 'plays');
    const top = inMemory
      ? shownRows(ranking, await inMemory.query(topFigures(ranking, sql`plays`, fixedPoint, storedRows)))
      : ofBatch(ranking, owner, ownDays, rate);
    await tx.run(sql`insert into ${perBatch} select ${owner}, * ${rateUsed} from (${top}) top`);
    const [onlyDay] = ownDays.length === 1 ? ownDays : [];
    // A batch that is all there is of one day has that day's figures.
    if (onlyDay && remaining.has(onlyDay) && (await isAlone(tx, owner, onlyDay))) {
      const columns = columnList(['rank', ...Object.keys(ranking.columns)]);
      await tx.run(
        sql`insert into ${perDay} select ${onlyDay}, ${columns} ${rateUsed} from ${perBatch} where batchid = ${owner}`,
      );
      remaining.delete(onlyDay);
    }
  }
  const atHand = inMemory?.days.filter((day) => remaining.delete(day)) ?? [];
  if (inMemory && atHand.length > 0) {
    const top = shownRows(
      ranking,
      await inMemory.query(topFiguresByDay(ranking, sql`whole_days`, fixedPoint, storedRows)),
      sql`scope as day,`,
    );
    await tx.run(sql`insert into ${perDay} select * ${rateUsed} from (${top}) top where day = any (${atHand})`);
  }
  for (const run of await inRuns(tx, 'plays', [...remaining])) {
    await tx.run(sql`insert into ${perDay} select * ${rateUsed} from (${ofDays(ranking, run, rate)}) top`);
  }
}

/** Whether DuckDB's `decimal(18, 12)` holds every rate exactly. */
async function fitsFixedPoint(db: Queryable, inMemory: InMemory | undefined, rate: string): Promise<boolean> {
  if (!inMemory) return false;
  const royalties = await column<string>(
    db,
    await inMemory.query(sql`select distinct royalty from whole_days where royalty is not null`),
  );
  return [rate, ...royalties].every((text) => /^\d{1,6}(\.\d{1,12})?$/.test(text));
}

function ofBatch(ranking: Ranking, batch: number, days: readonly string[], rate: string): Sql {
  const plays = sql`(select * from plays where batch_id = ${batch} and day = any (${days}))`;
  return shownRows(ranking, topFigures(ranking, plays, inPostgres(rate), storedRows));
}

function ofDays(ranking: Ranking, days: readonly string[], rate: string): Sql {
  const plays = onDays(days).records('plays');
  if (days.length > 1)
    return shownRows(ranking, topFiguresByDay(ranking, plays, inPostgres(rate), storedRows), sql`scope as day,`);
  return shownRows(ranking, topFigures(ranking, plays, inPostgres(rate), storedRows), sql`${days[0]}::date as day,`);
}

async function isAlone(db: Queryable, batch: number, day: string): Promise<boolean> {
  const others = sql`select from day_counts where fact = 'plays' and day = ${day} and batch_id <> ${batch} and accepted > 0`;
  return (await db.rows(sql`${others} limit 1`)).length === 0;
}

async function audit(db: Queryable, ranking: Ranking): Promise<string[]> {
  const columns = columnList(['rank', ...Object.keys(ranking.columns)]);
  const rate = ranking.usesRate ? sql`max(rate_per_minute)::text` : sql`'0'`;
  const differing: string[] = [];

  const perBatch = rankingTable(ranking, 'batch');
  const batches = sql`select batch_id from day_counts where fact = 'plays' union select batchid from ${perBatch} order by 1`;
  for (const batch of await column<number>(db, batches)) {
    const stored = sql`from ${perBatch} where batchid = ${batch}`;
    const [used] = await column<string | null>(db, sql`select ${rate} ${stored}`);
    const fresh = ofBatch(ranking, batch, await daysOfBatch(db, batch, 'plays'), used ?? '0');
    const rows = await db.rows(sql`select from ${rowsThatDiffer(sql`select ${columns} ${stored}`, fresh)}`);
    if (rows.length > 0) differing.push(`batch ${batch}`);
  }

  const perDay = rankingTable(ranking, 'day');
  const daysByRate = await db.rows<{ used: string; days: string[] }>(sql`
    select coalesce(used, '0') as used, array_agg(day::text) as days
    from (select day, ${rate}::text as used from ${perDay} group by day) stored
    full join (select distinct day from day_counts where fact = 'plays') counted using (day)
    group by 1`);
  for (const { used, days } of daysByRate) {
    const stored = sql`select day, ${columns} from ${perDay} where day = any (${days})`;
    differing.push(...(await daysThatDiffer(db, stored, ofDays(ranking, days, used))));
  }
  return differing;
}
