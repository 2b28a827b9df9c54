import { hash } from 'node:crypto';
import { counted } from '../../formats/output/readable.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import type { Resources } from '../../ledger/resources.js';
import type { Store } from '../../ledger/store.js';
import { intoPostgres } from '../../storage/duckdb/transfer.js';
import { errorText } from '../../storage/error-text.js';
import { column, hasRows, json, type Queryable, storable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { unitAround } from '../calendar.js';
import { periodOfRange } from '../period.js';
import { type Definition, fileOf, readDefinitions } from './definitions.js';
import { answerTable, TooSlow, timed } from './limits.js';
import { inSandbox, type Sandbox } from './sandbox.js';
import { dropTable, ensureTable, tableOf } from './stored-tables.js';

type Stored = Omit<Definition, 'summary'> & { too_slow: string | null };

/** Before each batch, in the home that has the files. If they can't be listed, what was noted last stands. */
export async function noteCustomReports({ db, home, homeId }: Resources): Promise<void> {
  const wanted = (await readDefinitions(home).catch(() => undefined))?.filter(({ unit, problem }) => unit ?? problem);
  if (!wanted) return;
  await db.run(sql`
    with gone as (delete from custom_reports where home = ${homeId} and name <> all (${wanted.map(({ name }) => name)}))
    insert into custom_reports
    select name, ${homeId}, query, unit, problem from jsonb_populate_recordset(null::custom_reports, ${json(wanted)})
    on conflict (name) do update
    set (home, query, unit, problem) = (excluded.home, excluded.query, excluded.unit, excluded.problem)`);
}

export function hasCustomReports(db: Queryable): Promise<boolean> {
  return hasRows(db, sql`(select name from custom_reports union all select name from custom_tables)`);
}

/** What the last batch warned of. */
export async function outdatedCustomReports(db: Queryable): Promise<string[]> {
  const rows = await db.rows<{ name: string; trouble: string }>(
    sql`select name, trouble from custom_tables where trouble is not null order by name`,
  );
  return rows.map((row) => `The table of ${fileOf(row)} is not up to date. ${row.trouble}`);
}

/** Brings the schema `custom` up to date. Whatever goes wrong with a report is a warning, and leaves its table as it was. */
export async function refreshCustomReports(store: Store, batch: Batch): Promise<void> {
  const { tx } = store;
  const reports = await tx.rows<Stored>(sql`
    select name, query, unit, problem, too_slow from custom_reports full join custom_tables using (name)
    order by unit is not null, name`);
  // Someone's long query on a table must not hold the batch up.
  await tx.run(sql`set local lock_timeout = '5s'`);
  for (const report of reports) {
    async function warn(text: string): Promise<void> {
      await addWarnings(tx, batch.id, [`${fileOf(report)}: ${text}`]);
      await tx.run(sql`
        insert into custom_tables (name, trouble) values (${report.name}, ${storable(text)})
        on conflict (name) do update set trouble = excluded.trouble`);
    }
    const attempt = JSON.stringify([report.query, batch.settings.customReports.seconds]);
    await tx.run(sql`savepoint report`);
    try {
      if (report.problem) throw new Error(report.problem);
      if (report.too_slow === attempt && batch.request.kind !== 'rebuild')
        throw new Error('It ran out of time, and is left out until it is changed, or: spinmill rebuild reports');
      const left = report.unit ? await refresh(store, batch, report, report.unit) : await dropTable(tx, report.name);
      if (left)
        await warn(
          `Time ran out with ${counted(left, `older ${report.unit}`)} to go. The next batch goes on, as would: spinmill rebuild reports`,
        );
    } catch (error) {
      await tx.run(sql`rollback to savepoint report`);
      // DuckDB's message may quote a value, which an erasure must not leave behind.
      await warn(batch.request.kind === 'erase' ? 'Not stored, and emptied.' : `Not stored. ${errorText(error)}`);
      if (error instanceof TooSlow)
        await tx.run(sql`update custom_tables set too_slow = ${attempt} where name = ${report.name}`);
      // Any of its rows may tell of an erased listener.
      if (batch.request.kind === 'erase') await emptyTable(tx, report.name);
    }
  }
}

async function emptyTable(db: Queryable, name: string): Promise<void> {
  const periods = await column<string>(db, sql`delete from custom_periods where name = ${name} returning period`);
  if (periods.length > 0) await db.run(sql`delete from ${tableOf(name)}`);
}

/** Works out again each period whose basis has changed, newest first. Returns how many are left for lack of time. */
function refresh(outer: Store, batch: Batch, report: Stored, unit: NonNullable<Stored['unit']>): Promise<number> {
  const { settings, request } = batch;
  const { name, query } = report;
  const deadline =
    Date.now() + (['rebuild', 'erase'].includes(request.kind) ? Infinity : settings.customReports.seconds * 1000);
  return timed(settings, outer.signal, (signal, nextStep) =>
    inSandbox(outer, query, { settings, signal }, async (sandbox) => {
      const { store } = sandbox;
      const { tx, duck } = store;
      await ensureTable(tx, name, sandbox.columns);
      await tx.run(sql`update custom_tables set too_slow = null, trouble = null where name = ${name}`);
      const stale = await stalePeriods(sandbox, batch, report);
      for (const [done, { period, basis }] of stale.entries()) {
        if (done > 0 && Date.now() > deadline) return stale.length - done;
        nextStep();
        await tx.run(sql`delete from ${tableOf(name)} where period = ${period}`);
        await tx.run(sql`delete from custom_periods where name = ${name} and period = ${period}`);
        if (basis === null) continue;
        await sandbox.cover(periodOfRange(store, unitAround(period, unit)));
        const answer = await answerTable(sandbox, settings);
        const columns = ['period', ...Object.keys(sandbox.columns)];
        await intoPostgres(tx, duck, {
          table: tableOf(name),
          columns,
          rows: sql`select ${period} as period, * from ${answer}`,
        });
        await duck.run(sql`drop table ${answer}`);
        await tx.run(sql`insert into custom_periods values (${name}, ${period}, ${basis})`);
      }
      return 0;
    }),
  );
}

/** A period with no records has no basis. One with days that retention has dropped stays as it is. */
async function stalePeriods(
  { store: { tx }, tables }: Sandbox,
  { settings, request }: Batch,
  { name, query, unit }: Stored,
): Promise<{ period: string; basis: string | null }[]> {
  const names = tables.map((table) => table.name);
  const read = tables.flatMap(({ fact }) => fact ?? []);
  const facts = read.length > 0 ? read : ['plays'];
  const others = await column<string>(
    tx,
    sql`
      select revision from lookup_revisions where target = any (${names})
      union all select max(month) from royalty_closes where ${names.some((own) => own.startsWith('royalty_'))} order by 1`,
  );
  const common = hash('sha256', JSON.stringify([query, unit, settings.timezone, others]));
  const period = sql`date_trunc(${unit}, day)::date`;
  return tx.rows(sql`
    select period, fresh.basis
    from (
      select ${period} as period, md5(${common} || array_agg(distinct part_id order by part_id)::text) as basis
      from day_counts where fact = any (${facts}) and accepted > 0 group by 1
    ) fresh full join (select period, basis from custom_periods where name = ${name}) stored using (period)
    where (fresh.basis is distinct from stored.basis or ${request.kind === 'rebuild'})
      and period not in (select ${period} from dropped_days where fact = any (${facts}))
    order by period desc`);
}
