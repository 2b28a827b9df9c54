import { rm } from 'node:fs/promises';
import { copyToCsv, spreadsheetSafe } from '../../storage/copy.js';
import type { Transaction } from '../../storage/database.js';
import { postgresCsv, withDuckDb } from '../../storage/parquet.js';
import { columnList, identifier, sql } from '../../storage/sql.js';
import { packInOrder } from '../load/slices.js';
import { dayKey, lakeSchemas, mostRowsInASmallFile, putRows } from './lake-tables.js';
import type { Output } from './output.js';

const textColumns = ['user_id', 'song_id', 'artist_id', 'station_id', 'geo_cd', 'session_id', 'location', 'user_agent'];

/** The export of accepted plays. The lake is made from the same CSV, so that Postgres prints each play only once. */
export const playsCsvColumns = sql`
  id # copy as songplay_id, day, start_ms, end_ms, logged_ms, utc_offset_minutes, song_end_type, liked, disliked,
  subscribed, follower, ${spreadsheetSafe(...textColumns)}`;

const playsCsv = postgresCsv({
  songplay_id: 'bigint',
  day: 'date',
  start_ms: 'bigint',
  end_ms: 'bigint',
  logged_ms: 'bigint',
  utc_offset_minutes: 'smallint',
  ...Object.fromEntries(
    ['song_end_type', 'liked', 'disliked', 'subscribed', 'follower', ...textColumns].map((name) => [name, 'text']),
  ),
});

interface Day {
  day: string;
  plays: number;
  /** How many of them are the current batch's. */
  own: number;
}

/** Brings `songplays` and `time` in line with the database on some days. `batchCsv` is the batch's export, if it has one. */
export async function writeLakeDays(
  tx: Transaction,
  lake: Output,
  job: { days: readonly string[]; batch: number; batchCsv: string | undefined },
): Promise<void> {
  const days = await tx.rows<Day>(sql`
    select
      day, coalesce(sum(accepted), 0)::bigint as plays,
      coalesce(sum(accepted) filter (where batch_id = ${job.batch}), 0)::bigint as own
    from unnest(${job.days}::date[]) as day
    left join (select * from day_counts where fact = 'plays' and day = any (${job.days})) counts using (day)
    group by day order by day`);

  const quiet = days.filter(({ plays }) => plays <= mostRowsInASmallFile);
  for (const run of packInOrder(quiet, ({ plays }) => plays, mostRowsInASmallFile, 100))
    await writeQuietDays(tx, lake, run);

  const busy = days.filter(({ plays }) => plays > mostRowsInASmallFile);
  const exported = job.batchCsv ? busy.filter(({ plays, own }) => plays === own) : [];
  if (job.batchCsv && exported.length > 0) await writeBusyDays(lake, job.batchCsv, exported);
  for (const day of busy.filter((candidate) => !exported.includes(candidate))) {
    const csv = lake.newPath();
    await copyToCsv(tx, sql`select ${playsCsvColumns} from plays where day = ${day.day}`, csv);
    await writeBusyDays(lake, csv, [day]);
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

/** The DuckDB twin of the views `songplays_by_day` and `time_by_day`. */
function writeBusyDays(lake: Output, csv: string, days: readonly Day[]): Promise<void> {
  const original = (name: string): string => `if(starts_with(${name}, ''''), ${name}[2:], ${name}) as ${name}`;
  const startTime = 'make_timestamptz(start_ms * 1000) as start_time';
  const tables = {
    songplays: `
      select
        songplay_id, ${startTime}, ${original('user_id')}, if(subscribed = 't', 'paid', 'free') as level,
        ${['song_id', 'artist_id', 'session_id', 'location', 'user_agent'].map(original).join(', ')}
      from plays where day = $day::date`,
    time: `
      select
        ${startTime}, ((start_ms // 60000 + utc_offset_minutes + 1440) // 60 % 24)::integer as hour,
        day($day::date)::integer as day, week($day::date)::integer as week, isodow($day::date)::integer as weekday
      from (select distinct start_ms, utc_offset_minutes from plays where plays.day = $day::date)`,
  };
  return withDuckDb(lake.scratch, async (duck) => {
    await duck.run(
      `create table plays as
       select songplay_id, day, start_ms, utc_offset_minutes, subscribed, user_id, song_id, artist_id, session_id, location, user_agent
       from ${playsCsv}`,
      { csv },
    );
    for (const { day } of days) {
      for (const table of ['songplays', 'time'] as const) {
        const path = lake.newPath();
        await duck.run(`copy (${tables[table]}) to $path (format parquet)`, { day, path });
        await lake.put(dayKey(table, day), path);
      }
    }
  });
}
