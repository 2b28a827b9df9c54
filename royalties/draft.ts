import { pendingIn } from '../ledger/pending.js';
import type { Store } from '../ledger/store.js';
import type { RoyaltySettings } from '../settings/settings.js';
import type { ColumnTypes } from '../storage/columns.js';
import { parquetFiles, unionAs } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { amountText } from './amounts.js';
import type { MonthToShare } from './basis.js';
import { type Basis, basisOf, differences } from './basis.js';
import { type Cause, causesOf } from './causes.js';
import { listCloses, rulesOf, rulesToday } from './closes.js';
import { appliedDealTypes, applyDeals, dealLines, dealsDigest } from './deals.js';
import { entryLines } from './entries.js';
import { bookedFor, isOfPool, lineKey, lineTypes } from './lines.js';
import { dueAsBooked, dueByPlays } from './month-due.js';
import { droppedMonths, monthOfPlays } from './month-of-plays.js';
import { daysOf, type Month } from './months.js';
import { type Payees, payeesOfMonth } from './payees.js';
import { poolsByMonth } from './pools.js';
import type { Due } from './share-out.js';
import { tooLateWarnings } from './too-late.js';
import { YearPlays } from './year-plays.js';

export interface Working extends Pick<Due, 'pools' | 'poolless'> {
  for_month: Month;
  basis: Basis;
  causes: Cause[];
}

/** All that closing a month would write. */
export interface Draft {
  month: Month;
  settings: RoyaltySettings;
  /** With the columns of `royalty_lines`, `units` and `unsplit`. */
  lines: Sql;
  /** Each `song_id, artist_id, isrc` that was played in the month. */
  recordings: Sql;
  /** Each `AppliedDeal`, with its `for_month`. */
  deals: Sql;
  /** The lines of entries, as `entryLines` gives them. */
  entries: Sql;
  workings: Working[];
  batches: number[];
  warnings: string[];
  year: YearPlays;
}

const { month: _month, amount: _amount, ...ownTypes } = lineTypes;
const draftTypes: ColumnTypes = {
  ...ownTypes,
  units: 'bigint',
  weight: 'double precision',
  share: 'text',
  unsplit: 'double precision',
};

/** The month's earnings and deals, the differences for each earlier month that has changed, and the entries. */
export async function draftClose(store: Store, month: Month, settings: RoyaltySettings): Promise<Draft> {
  const { tx, duck } = store;
  const [closes, pools, dropped] = [await listCloses(tx), await poolsByMonth(store), await droppedMonths(tx)];
  const batches = await column<number>(tx, sql`select id from batches where published_at is not null order by id`);
  const known = new Set(closes.at(-1)?.batches);
  const since = batches.filter((id) => !known.has(id));
  const latest = await tx.rows<Pick<Working, 'for_month' | 'basis'>>(sql`
    select distinct on (for_month) for_month, basis from royalty_workings order by for_month, month desc`);
  const year = new YearPlays(store, dropped);
  const [workings, warnings] = [[] as Working[], [] as string[]];
  const [lineFiles, dealFiles] = [[] as string[], [] as string[]];

  /** Keeps rows in a file, so that a close needs no more memory for many months than for one. */
  async function keep(files: string[], rows: Sql): Promise<void> {
    files.push(duck.newPath());
    await duck.run(
      sql`copy (${rows}) to ${files.at(-1)} (format parquet, compression uncompressed, write_bloom_filter false)`,
    );
  }
  const addLines = (lines: Sql): Promise<void> =>
    keep(
      lineFiles,
      sql`select ${month} as month, *, ${amountText(sql`units`)} as amount from ${unionAs(draftTypes, [lines])}`,
    );

  async function post(
    working: Omit<Working, 'pools' | 'poolless'>,
    due: Due,
    lines: Sql,
    before?: Basis,
  ): Promise<void> {
    const { for_month, basis } = working;
    await addLines(sql`
      select ${for_month} as for_month, ${for_month === month ? 'earning' : 'adjustment'} as kind,
        * replace (rtrim(rtrim(share::text, '0'), '.') as share)
      from ${lines}`);
    workings.push({ ...working, pools: due.pools, poolless: due.poolless });
    if (!basis.deals && !before?.deals) return;
    const { applied, warnings: tooLate } = await applyDeals(store, for_month, due);
    warnings.push(...tooLate);
    await keep(dealFiles, sql`select ${for_month} as for_month, * from ${applied}`);
    const owed = difference(dealLines(applied), bookedFor(store, for_month, sql`kind = 'deal'`));
    await addLines(sql`select ${for_month} as for_month, 'deal' as kind, * from ${owed}`);
  }

  async function adjust(toShare: MonthToShare): Promise<void> {
    const for_month = toShare.month;
    const before = latest.find((working) => working.for_month === for_month)?.basis;
    const isDropped = dropped.includes(for_month);
    const stored = await monthOfPlays(store, for_month);
    let found: Promise<Payees> | undefined;
    const payees = (): Promise<Payees> => (found ??= payeesOfMonth(store, stored, toShare.rules));
    const basis =
      isDropped && before
        ? { ...before, pools: JSON.stringify(toShare.pools), deals: await dealsDigest(store, for_month) }
        : await basisOf(store, toShare, payees, before);
    const changed = differences(before, basis);
    if (!isDropped) {
      const stale = (await pendingIn(tx, daysOf(for_month))).filter(({ kind }) => kind === 'stale');
      warnings.push(...stale.map(({ detail, fix }) => `${detail} A later close adjusts ${for_month} after: ${fix}`));
    }
    if (changed.length === 0) return;
    const due = isDropped
      ? await dueAsBooked(store, toShare)
      : await dueByPlays(store, toShare, { stored, payees: await payees(), year });
    const causes = await causesOf(store, toShare, changed, since);
    await post({ for_month, basis, causes }, due, difference(due.lines, bookedFor(store, for_month, isOfPool)), before);
  }

  const earlier = [...new Set([...latest.map(({ for_month }) => for_month), ...pools.keys()])].sort();
  for (const for_month of earlier) {
    const rules = rulesOf(closes, for_month);
    if (!rules) continue;
    await adjust({ month: for_month, pools: pools.get(for_month) ?? [], rules });
    await dropTables(store);
  }

  const toShare = { month, pools: pools.get(month) ?? [], rules: rulesToday(settings) };
  const stored = await monthOfPlays(store, month);
  const payees = await payeesOfMonth(store, stored, toShare.rules);
  const due = await dueByPlays(store, toShare, { stored, payees, year });
  await post(
    { for_month: month, basis: await basisOf(store, toShare, async () => payees), causes: [] },
    due,
    due.lines,
  );
  const played = duck.newPath();
  await duck.run(sql`copy ${payees.recordings} to ${played} (format parquet)`);
  await dropTables(store);

  const gone = earlier.filter((own) => own < month && dropped.includes(own));
  if (gone.length > 0)
    warnings.push(
      `Plays up to ${gone.at(-1)} were dropped by retention, so only corrected revenue still adjusts those months.`,
      ...(await tooLateWarnings(store, since)),
    );
  if (year.uncounted.size > 0)
    warnings.push(`minYearPlays misses the plays of ${[...year.uncounted].join(', ')} that were dropped by retention.`);
  const entries = await entryLines(store, month, parquetFiles(lineFiles));
  await addLines(sql`select for_month, kind, payee_id, currency, 0 as plays, units, entry_id, note from ${entries}`);
  const deals = unionAs(
    { for_month: 'text', ...appliedDealTypes },
    dealFiles.map((path) => sql`from ${parquetFiles([path])}`),
  );
  return {
    ...{ month, settings, lines: parquetFiles(lineFiles), deals, entries, recordings: parquetFiles([played]) },
    ...{ workings, batches, warnings, year },
  };
}

/** Plays that change no amount get no line, and are made up for in the next one that does. */
function difference(lines: Sql, booked: Sql): Sql {
  return sql`(
    select ${lineKey}, sum(plays)::bigint as plays, sum(units)::bigint as units, max(weight) as weight, max(share) as share,
      max(unsplit) as unsplit
    from (from ${lines} union all by name select ${lineKey}, -plays as plays, -units as units from ${booked})
    group by all having sum(units) <> 0)`;
}

async function dropTables({ duck }: Store): Promise<void> {
  for (const name of await column<string>(duck, sql`select table_name from duckdb_tables() where temporary`)) {
    await duck.run(sql`drop table ${identifier(name)}`);
  }
}
