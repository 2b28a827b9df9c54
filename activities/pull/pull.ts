import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { views } from '../../feeds/views.js';
import { currentAttempt } from '../../ledger/attempt.js';
import { exclusively } from '../../ledger/exclusive.js';
import { openStore } from '../../storage/files/file-store.js';
import { sweepScratch, withScratch } from '../../storage/files/scratch.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { noteProgress } from '../../storage/progress.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

export interface PullRequest {
  feed: 'views' | 'profiles';
  table?: string | undefined;
  /** Ignores how far earlier pulls got. */
  full?: boolean | undefined;
}

export interface Pulled {
  feed: string;
  table: string;
  rows: number;
  /** In the inbox. Null if nothing was new. */
  file: string | null;
}

interface Earlier {
  bookmark?: number;
  zonelessUntil?: number | null;
}

/** The columns to copy, and those that date a row, the best first. */
const wanted = {
  // All that tell one view from another, so that a row pulled twice is known for a duplicate.
  views: {
    columns: views.shape.fields.filter(({ personal }) => !personal).map(({ name }) => name),
    times: ['dtimestamp'],
  },
  profiles: {
    columns: ['user_id', 'creation_date', 'last_updated', 'active'],
    times: ['last_updated', 'creation_date'],
  },
};

const millisecondsFrom = 1e11;
const absent = /^\s*(|-|\\N|NULL)\s*$/;

/** The file enters the inbox whole, and only then does the bookmark move. At worst, rows come twice and are duplicates. */
export async function pullRows(
  { db, settings, env }: Services,
  { feed, full, ...request }: PullRequest,
): Promise<Pulled> {
  const url = env.MYSQL_URL;
  if (!url) throw new PermanentError("MYSQL_URL is not set in the worker's environment.");
  const { mysqlAddress } = await import('../../storage/mysql/connection.js');
  const { openMysqlTable } = await import('../../storage/mysql/mysql-source.js');
  const table = request.table ?? settings.mysql[`${feed}Table`];
  const sourceName = `${mysqlAddress(url)}/${table}`;
  const inbox = await openStore(settings.inbox, settings.s3);
  const attempt = currentAttempt();

  return exclusively(db, `pull ${feed}`, attempt, async (tx) => {
    const [{ bookmark, zonelessUntil = null } = {}] = await tx.rows<Earlier>(sql`
      select newest_ms as bookmark, zoneless_until_ms as "zonelessUntil" from pulls
      where feed = ${feed} and source = ${sourceName} and not ${Boolean(full)}`);
    const source = await openMysqlTable(url, table, { ...settings.mysql, signal: attempt.signal });
    try {
      const columns = wanted[feed].columns.filter((name) => source.columns.has(name));
      const times = wanted[feed].times.filter((name) => source.columns.has(name));
      if (times.length === 0)
        throw new PermanentError(
          `The table ${table} has no column ${wanted[feed].times[0]}, so it is not a table of ${feed}.`,
        );
      const since = bookmark === undefined ? undefined : bookmark - settings.mysql.lookbackSeconds * 1000;
      const where = since === undefined ? 'true' : changedSince(times, source.columns, since);
      const timeIndexes = times.map((name) => columns.indexOf(name));
      const instants = times.filter((name) => source.columns.get(name)?.startsWith('timestamp'));
      let rows = 0;
      let newest = bookmark ?? 0;

      async function* lines(): AsyncIterable<string> {
        let text = '';
        for await (const values of source.select(columns, where, instants)) {
          rows++;
          // A time in the future is a mistake, and must not make later pulls skip everything before it.
          for (const time of timeIndexes.map((index) => timeOf(values[index])))
            if (time > newest && time <= source.nowMs) newest = time;
          const record = Object.fromEntries(
            columns.map((name, index) => [name, absent.test(values[index] ?? '') ? null : values[index]]),
          );
          for (const [index, name] of instants.entries()) {
            const seconds = Number(values[columns.length + index]);
            if (seconds > 0 && timeOf(record[name]) > (zonelessUntil ?? 0)) record[name] = instantText(seconds);
          }
          text += `${JSON.stringify(record)}\n`;
          if (text.length < 65_536) continue;
          noteProgress();
          yield text;
          text = '';
        }
        yield text;
      }

      const file = `${feed}/pull-${new Date().toISOString().replaceAll(':', '')}.jsonl`;
      await sweepScratch(inbox, `pull-${feed}.`);
      await withScratch(inbox, `pull-${feed}`, async (scratch) => {
        await pipeline(lines, createWriteStream(join(scratch, 'rows')), { signal: attempt.signal });
        if (rows > 0) await inbox.put(file, join(scratch, 'rows'));
      });
      await tx.run(sql`
        insert into pulls (feed, source, newest_ms) values (${feed}, ${sourceName}, ${newest})
        on conflict (feed, source) do update
        set newest_ms = excluded.newest_ms, zoneless_until_ms = ${zonelessUntil}, pulled_at = now()`);
      return { feed, table, rows, file: rows > 0 ? file : null };
    } finally {
      source.close();
    }
  });
}

/** Cut to milliseconds, as the reader cuts the same time in an export. */
function instantText(seconds: number): string {
  return new Date(Math.floor(Math.round(seconds * 1e6) / 1000)).toISOString();
}

/** A date and time is read as UTC here and written back the same way, so the server's zone cancels out. */
function timeOf(text: string | null | undefined): number {
  const number = Number(text);
  if (Number.isNaN(number)) return Date.parse(`${text?.slice(0, 19).replace(' ', 'T')}Z`);
  return Math.floor(number < millisecondsFrom ? number * 1000 : number);
}

/** Rows with no time are always taken, since nothing says whether they are new. */
function changedSince(names: readonly string[], types: ReadonlyMap<string, string>, sinceMs: number): string {
  const since = Math.max(Math.floor(sinceMs / 1000), 0);
  const conditions = names.map((name) => {
    const asNumber = `(${name} >= ${since} and ${name} < ${millisecondsFrom}) or ${name} >= ${Math.max(since * 1000, millisecondsFrom)}`;
    const asDate = `${name} >= '${new Date(since * 1000).toISOString().slice(0, 19).replace('T', ' ')}'`;
    const type = types.get(name) ?? '';
    if (/^(date|timestamp)/.test(type)) return asDate;
    return /char|text/.test(type)
      ? `if(trim(${name}) regexp '^[0-9]{4}-', trim(${asDate.replace(' >=', ') >=')}, ${asNumber})`
      : asNumber;
  });
  return [...conditions, `coalesce(${names.join(', ')}) is null`].join(' or ');
}
