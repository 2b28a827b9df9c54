import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import anyAscii from 'any-ascii';
import { strToU8, zipSync } from 'fflate';
import { catalogue } from '../../feeds/catalogue.js';
import { currentRows } from '../../feeds/spans.js';
import type { Store } from '../../ledger/store.js';
import { withoutExcluded } from '../../reports/counted-plays.js';
import type { Columns } from '../../reports/report.js';
import { UsageError } from '../../settings/usage-error.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { column, hasRows, one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { MonthOfPlays } from '../month-of-plays.js';
import { daysOf } from '../months.js';
import { withRecordings } from '../usage.js';

// A Report of Use for SoundExchange, after 37 CFR 370.4.

export const categories = ['A', 'B', 'C', 'H', 'I', 'J', 'K'];

export interface UseRequest {
  service: string | undefined;
  category: string;
  country: string;
  /** Empty for all. */
  stations: readonly string[];
  /** Ids or names. */
  exceptLabels: readonly string[];
}

export const recordingColumns = {
  song_id: 'text',
  artist_name: 'text',
  title: 'text',
  isrc: 'text',
  album: 'text',
  label: 'text',
  performances: 'count',
} as const satisfies Columns;

type Recording = Record<Exclude<keyof typeof recordingColumns, 'performances'>, string | null> & {
  performances: number;
};

export interface ReportOfUse {
  files: string[];
  recordings: number;
  performances: number;
  /** They are not in the files. */
  lacking: Recording[];
  warnings: string[];
}

/** Printable ASCII without the two delimiters. */
const plain = (text: string | null): string =>
  anyAscii(text ?? '')
    .replace(/(?:[^!-~]|[|^])+/g, ' ')
    .trim();

function isReportable({ artist_name, title, isrc, album, label }: Recording): boolean {
  return Boolean(plain(artist_name) && plain(title) && (isrc || (plain(album) && plain(label))));
}

export async function writeReportOfUse(
  store: Store,
  stored: MonthOfPlays,
  folder: string,
  request: UseRequest,
): Promise<ReportOfUse> {
  const service = plain(request.service ?? null);
  if (!/[a-z\d]/i.test(service))
    throw new UsageError('A Report of Use needs the name of the service: set "issuer.name" in config.json.');
  const { all, warnings } = await performances(store, stored, request);
  const reported = all.filter(isReportable);
  // Two songs of the catalogue may be one recording.
  const counts = new Map<string, number>();
  for (const { artist_name, title, isrc, album, label, performances } of reported) {
    const fields = [service, request.category, artist_name, title, isrc, album, label];
    const texts = fields.map((text) => `^${plain(text)}^`).join('|');
    counts.set(texts, (counts.get(texts) ?? 0) + performances);
  }
  const text = [...counts].map(([texts, count]) => `${texts}|${count}\r`).join('');

  const { from, to } = daysOf(stored.month);
  const name = `${service.replace(/[^a-z\d]/gi, '')}${[from, to].map((day) => day?.replaceAll('-', '')).join('-')}`;
  const files = {
    [`${name}.txt`]: text,
    [`${name}.zip`]: zipSync({ [`${name}.txt`]: strToU8(text) }, { mtime: `${to}T12:00` }),
  };
  await mkdir(folder, { recursive: true });
  for (const [file, content] of Object.entries(files)) await writeFile(join(folder, file), content);
  return {
    files: Object.keys(files).map((file) => join(folder, file)),
    recordings: counts.size,
    performances: reported.reduce((sum, recording) => sum + recording.performances, 0),
    lacking: all.filter((recording) => !isReportable(recording)),
    warnings,
  };
}

/** Any part of a recording to one listener is a performance. */
async function performances(
  store: Store,
  { month, parts }: MonthOfPlays,
  { country, stations, exceptLabels }: UseRequest,
): Promise<{ all: Recording[]; warnings: string[] }> {
  const { duck } = store;
  for (const label of exceptLabels) {
    if (
      !(await hasRows(duck, sql`(from ${currentRows(store.versions(catalogue))} where ${label} in (label_id, label))`))
    )
      throw new UsageError(`The catalogue has no label with the id or name "${label}".`);
  }
  const aired = await duck.table(sql`
    select song_id, isrc, title, artist_name, album, station_id, geo_cd, count(*) as plays
    from ${withoutExcluded(store, store.records('plays', parts))}
    where ${stations.length > 0 ? isIn(sql`station_id`, stations) : sql`station_id is not null`} and coalesce(geo_cd = ${country}, true)
    group by all`);
  const all = await duck.rows<Recording>(sql`
    select song_id, artist_name, title, isrc, album, label, sum(plays)::bigint as performances
    from ${withRecordings(store, aired)}
    where geo_cd is not null and (${isIn(sql`label_id`, exceptLabels)} or ${isIn(sql`label`, exceptLabels)}) is not true
    group by all order by artist_name, title, isrc, album, song_id`);
  const heard = await column<string>(duck, sql`select distinct station_id from ${aired} where geo_cd is not null`);
  const { nowhere } = await one<{ nowhere: number }>(
    duck,
    sql`select coalesce(sum(plays), 0) as nowhere from ${aired} where geo_cd is null`,
  );
  const silent =
    stations.length > 0
      ? stations.filter((station) => !heard.includes(station))
      : heard.length > 0
        ? []
        : ['any station'];
  return {
    all,
    warnings: [
      ...silent.map((station) => `${month} has no play on ${station} in ${country}.`),
      ...(nowhere > 0 ? [`Plays on a station that have no country are left out: ${nowhere}.`] : []),
    ],
  };
}
