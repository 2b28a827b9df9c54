import { droppedDays } from '../../ledger/dropped.js';
import type { Store } from '../../ledger/store.js';
import type { ColumnTypes } from '../../storage/columns.js';
import { intoPostgres, intoTemporary } from '../../storage/duckdb/transfer.js';
import { column } from '../../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../../storage/sql.js';
import { periodOfDays, type Records } from '../period.js';
import { inRuns, type Rollup, replacedDays, rowsThatDiffer } from './rollup.js';

const recordsInARun = 1_000_000;

interface Definition extends Pick<Rollup, 'name' | 'lookup'> {
  table: Sql;
  columns: ColumnTypes;
  /** The rollup's rows for a period, from its views. */
  fresh(store: Store, period: Records): Sql;
  /** Where Postgres keeps several rows as one: how to make those, and where to read them as they were. */
  packed?: { pack(rows: Sql): Sql; unpacked: Sql };
  /** Rows in a form that two right calculations agree on, if they are not so already. */
  comparable?(rows: Sql): Sql;
}

/** Figures of views that are stored for each day. */
export function defineDailyRollup({
  name,
  lookup,
  table,
  columns,
  fresh,
  packed,
  comparable = (rows) => rows,
}: Definition): Rollup {
  const names = Object.keys(columns);
  return {
    ...{ name, lookup, recordsInARun },
    fact: 'views',

    async refresh(store, refresh) {
      const { tx, duck } = store;
      await tx.run(sql`delete from ${table} where ${replacedDays('views', refresh)}`);
      if (refresh.days.length === 0) return;
      const rows = fresh(store, periodOfDays(store, refresh.days));
      if (!packed) await intoPostgres(tx, duck, { table, columns: names, rows });
      else await tx.run(sql`insert into ${table} ${packed.pack(await intoTemporary(tx, duck, { columns, rows }))}`);
    },

    async audit(store) {
      const { tx, duck } = store;
      const days = await column<string>(
        tx,
        sql`select day from day_counts where fact = 'views' union select day from ${table} except ${droppedDays('views')}`,
      );
      const differing: string[] = [];
      for (const run of await inRuns(tx, 'views', days, recordsInARun)) {
        const stored = store.fetch(
          sql`select ${columnList(names)} from ${packed?.unpacked ?? table} where day = any (${run})`,
          columns,
        );
        const rows = rowsThatDiffer(
          comparable(sql`from ${stored}`),
          comparable(fresh(store, periodOfDays(store, run))),
        );
        differing.push(...(await column<string>(duck, sql`select distinct 'day ' || day from ${rows} order by 1`)));
      }
      return differing;
    },
  };
}
