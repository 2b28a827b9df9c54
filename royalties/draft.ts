import { counted } from '../formats/output/readable.js';
import { doubtsAbout } from '../ledger/doubts.js';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { parquetFiles } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { amountText } from './amounts.js';
import { type Basis, basisOf, differences } from './basis.js';
import { type Cause, causesOf } from './causes.js';
import { listCloses, settingsOf } from './closes.js';
import { bookedFor, lineKey } from './lines.js';
import { daysOf, type Month } from './months.js';
import { poolsByMonth } from './pools.js';
import { droppedMonths } from './readiness.js';
import { type Due, type MonthToShare, type SharedPool, shareOut, shareOutAsBooked } from './share-out.js';
import { YearPlays } from './year-plays.js';

export interface Working {
  for_month: Month;
  basis: Basis;
  causes: Cause[];
  pools: SharedPool[];
}

/** All that closing a month would write. */
export interface Draft {
  /** With the columns of `royalty_lines`, and `units`. */
  lines: Sql;
  workings: Working[];
  batches: number[];
  warnings: string[];
  year: YearPlays;
}

/** The month's earnings, and the differences for each earlier month that has changed. */
export async function draftClose(store: Store, month: Month, settings: RoyaltySettings): Promise<Draft> {
  const { tx } = store;
  const [closes, pools, dropped] = [await listCloses(tx), await poolsByMonth(store), await droppedMonths(tx)];
  const batches = await column<number>(tx, sql`select id from batches where published_at is not null order by id`);
  const known = new Set(closes.at(-1)?.batches);
  const since = batches.filter((id) => !known.has(id));
  const latest = await tx.rows<Pick<Working, 'for_month' | 'basis'>>(sql`
    select distinct on (for_month) for_month, basis from royalty_workings order by for_month, month desc`);
  const year = new YearPlays(store, dropped);
  const [workings, warnings, files] = [[] as Working[], [] as string[], [] as string[]];

  /** Keeps the lines in a file, so that a close needs no more memory for many months than for one. */
  async function post(working: Omit<Working, 'pools'>, due: Due, lines: Sql): Promise<void> {
    const { for_month } = working;
    files.push(store.duck.newPath());
    await store.duck.run(sql`
      copy (
        select ${month} as month, ${for_month} as for_month, ${for_month === month ? 'earning' : 'adjustment'} as kind, *
        from ${lines}
      ) to ${files.at(-1)} (format parquet)`);
    await dropTables(store);
    workings.push({ ...working, pools: due.pools });
    if (due.poolless > 0)
      warnings.push(
        `No pool of ${for_month} fits ${counted(due.poolless, 'qualifying play')}, so ${due.poolless === 1 ? 'it earns' : 'they earn'} nothing.`,
      );
  }

  const earlier = [...new Set([...latest.map(({ for_month }) => for_month), ...pools.keys()])].sort();
  for (const for_month of earlier) {
    const own = settingsOf(closes, for_month);
    if (!own) continue;
    const toShare: MonthToShare = { month: for_month, pools: pools.get(for_month) ?? [], settings: own };
    const before = latest.find((working) => working.for_month === for_month)?.basis;
    const isDropped = dropped.includes(for_month);
    const basis =
      isDropped && before ? { ...before, pools: JSON.stringify(toShare.pools) } : await basisOf(store, toShare, before);
    const changed = differences(before, basis);
    if (!isDropped) {
      const stale = (await doubtsAbout(tx, daysOf(for_month))).filter(({ kind }) => kind === 'stale');
      warnings.push(...stale.map(({ detail, fix }) => `${detail} A later close adjusts ${for_month} after: ${fix}`));
    }
    if (changed.length === 0) continue;
    const booked = bookedFor(store, for_month);
    const due = isDropped
      ? await shareOutAsBooked(store.duck, toShare.pools, booked)
      : await shareOut(store, toShare, year);
    await post(
      { for_month, basis, causes: await causesOf(store, toShare, changed, since) },
      due,
      difference(due, booked),
    );
  }

  const toShare = { month, pools: pools.get(month) ?? [], settings };
  const basis = await basisOf(store, toShare);
  const due = await shareOut(store, toShare, year);
  await post({ for_month: month, basis, causes: [] }, due, due.lines);

  const gone = earlier.filter((own) => own < month && dropped.includes(own));
  if (gone.length > 0)
    warnings.push(
      `Plays up to ${gone.at(-1)} were dropped by retention, so only corrected revenue still adjusts those months.`,
    );
  if (year.uncounted.size > 0)
    warnings.push(`minYearPlays misses the plays of ${[...year.uncounted].join(', ')} that were dropped by retention.`);
  const lines = sql`(
    select * replace (rtrim(rtrim(share::text, '0'), '.') as share), ${amountText(sql`units`)} as amount from ${parquetFiles(files)})`;
  return { lines, workings, batches, warnings, year };
}

/** Plays that change no amount get no line, and are made up for in the next one that does. */
function difference({ lines }: Due, booked: Sql): Sql {
  return sql`(
    select ${lineKey}, sum(plays)::bigint as plays, sum(units)::bigint as units, max(weight) as weight, max(share) as share
    from (from ${lines} union all by name select ${lineKey}, -plays as plays, -units as units from ${booked})
    group by all having sum(units) <> 0)`;
}

async function dropTables({ duck }: Store): Promise<void> {
  for (const name of await column<string>(duck, sql`select table_name from duckdb_tables() where temporary`)) {
    await duck.run(sql`drop table ${identifier(name)}`);
  }
}
