import { rm } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withDuckDb } from '../../storage/parquet.js';
import { copyToCsv } from '../../storage/postgres/copy.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { columnList, identifier, sql } from '../../storage/sql.js';
import { packInOrder } from '../load/slices.js';
import { csvColumns, loadFactCsv } from './fact-csv.js';
import { dayKey, lakeSchemas, mostRowsInASmallFile, putRows } from './lake-tables.js';
import type { Output } from './output.js';

interface Day {
  day: string;
  plays: number;
}

/** Brings `songplays` and `time` in line with the database on some days. */
export async function writeLakeDays(tx: Transaction, lake: Output, wanted: readonly string[]): Promise<void> {
  const days = await tx.rows<Day>(sql`
    select day, coalesce(sum(accepted), 0)::bigint as plays
    from unnest(${wanted}::date[]) as day
    left join (select * from day_counts where fact = 'plays' and day = any (${wanted})) counts using (day)
    group by day order by day`);

  const quiet = days.filter(({ plays }) => plays <= mostRowsInASmallFile);
  for (const run of packInOrder(quiet, ({ plays }) => plays, mostRowsInASmallFile, 100))
    await writeQuietDays(tx, lake, run);

  for (const { day } of days.filter(({ plays }) => plays > mostRowsInASmallFile)) {
    const csv = lake.newPath();
    await copyToCsv(tx, sql`select ${csvColumns('plays')} from plays where day = ${day}`, csv);
    await withDuckDb(lake.scratch, (duck) =>
      loadFactCsv(duck, { fact: 'plays', table: 'whole_days', paths: [csv], header: true }).then(() =>
        writeDuckDay(duck, lake, day),
      ),
    );
    await rm(csv);
  }
}

async function writeQuietDays(tx: Transaction, lake: Output, days: readonly Day[]): Promise<void> {
  for (const table of ['songplays', 'time'] as const) {
    const schema = lakeSchemas[table];
    const rows = await tx.rows<{ play_day: string }>(sql`
      select play_day, ${columnList(Object.keys(schema))} from ${identifier(`${table}_by_day`)}
      where play_day = any (${days.map(({ day }) => day)})`);
    for (const { day } of days)
      await putRows(
        lake,
        dayKey(table, day),
        schema,
        rows.filter((row) => row.play_day === day),
      );
  }
}

const startTime = 'make_timestamptz(start_ms * 1000) as start_time';

/** The DuckDB twins of the views `songplays_by_day` and `time_by_day`. */
const duckTables = {
  songplays: `
    select songplay_id, ${startTime}, user_id, if(subscribed, 'paid', 'free') as level, song_id, artist_id, session_id, location, user_agent
    from whole_days where day = $day::date`,
  time: `
    select
      ${startTime}, ((start_ms // 60000 + utc_offset_minutes + 1440) // 60 % 24)::integer as hour,
      day($day::date)::integer as day, week($day::date)::integer as week, isodow($day::date)::integer as weekday
    from (select distinct start_ms, utc_offset_minutes from whole_days where whole_days.day = $day::date)`,
};

/** DuckDB's table `whole_days` must hold all of the day's plays. */
export async function writeDuckDay(duck: DuckDBConnection, lake: Output, day: string): Promise<void> {
  for (const table of ['songplays', 'time'] as const) {
    const path = lake.newPath();
    await duck.run(`copy (${duckTables[table]}) to $path (format parquet)`, { day, path });
    await lake.put(dayKey(table, day), path);
  }
}
