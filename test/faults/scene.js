import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { embeddedDatabaseUrl } from '../../dist/workers/embedded/postgres.js';
import { filesIn } from '../support/files.js';
import { embeddedServer, startCli } from '../support/processes.js';

/** Asks the home's embedded Postgres directly. Gives nothing while it is down. */
export async function ask(home, text) {
  const server = embeddedServer(home, 'postgres');
  if (!server) return undefined;
  const client = new pg.Client(embeddedDatabaseUrl(home, server.ports[0]));
  client.on('error', () => {});
  try {
    await client.connect();
    const result = await client.query(text);
    return result.rows ?? result.at(-1).rows;
  } catch (error) {
    if (/^(42|22)/.test(error.code)) throw error;
    return undefined;
  } finally {
    await client.end().catch(() => {});
  }
}

export const dropConnections = `
  select pg_terminate_backend(pid) from pg_stat_activity where application_name like 'spinmill%' and pid <> pg_backend_pid()`;

export const cli = (home, ...args) => startCli([...args, '--home', home]);

/** Without the ids that an erasure gives to a listener and their plays, which are random. */
const rowText = String.raw`regexp_replace(r::text, '^\(\d+,(?=.*erased-)|erased-\w+', '', 'g')`;

const digestOf = (relation) =>
  `(select count(*) || ':' || md5(coalesce(string_agg(${rowText}, '' order by ${rowText}), '')) from ${relation} r)`;

/** One row that changes if any record, reject or stored figure does. It leaves out which batch brought what. */
export const figuresQuery = `select ${Object.entries({
  songplays: 'star.songplays',
  users: 'star.users',
  songs: 'star.songs',
  counts: '(select fact, day, sum(accepted), sum(duplicates), sum(unresolved) from spinmill.day_counts group by 1, 2)',
  time: 'star.time',
  rejects: '(select path, line, reasons, raw from spinmill.listed_rejects join spinmill.files on id = file_id)',
  stations: 'reports.daily_top_10_stations',
  behaviour: 'reports.daily_users_behaviour',
  artists: 'reports.daily_connected_artists',
  royalties: 'reports.daily_top_10_royalty_songs',
  unsubscribed: 'reports.daily_top_10_unsubscribed_users',
  devices: 'reports.daily_active_devices',
  viewers: 'reports.daily_active_users',
  lyrics: 'reports.daily_lyrics_views',
})
  .map(([name, relation]) => `${digestOf(relation)} as ${name}`)
  .join(', ')}`;

/** The daily CSV exports, and the lake's folders. */
export function outputsOf(home) {
  const daily = join(home, 'exports/reports/daily');
  return {
    exports: filesIn(daily).map((name) => readFileSync(join(daily, name), 'utf8').replace(/erased-\w+/g, '')),
    lake: [...new Set(filesIn(join(home, 'lake')).map(dirname))],
  };
}
